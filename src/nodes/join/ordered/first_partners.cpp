#include "nodes/join/ordered/first_partners.hpp"

#include "nodes/join/ordered/claims.hpp"
#include "nodes/join/ordered/prices.hpp"

namespace temporal::join {

using core::Walk;

namespace {

// See core::OrderedSpec. Each later probe lies within all the rays that an earlier one lay in.
bool partners_accumulate(const Nearest &walk)
{
    const PlanData &data = walk.join.data;
    const PeriodForm &instant = data.options.period_forms[probe_side];
    return walk.join.overlap().periods[build_side].is_ray() && data.pair_conditions() == NIL &&
           data.options.recheck == Recheck::never && instant.end.count == 1 &&
           instant.end.if_null == IfNull::no_match &&
           !reads(walk.data.order.values, walk.join.rels[probe_side]);
}

// Returns how many pairs of rows a merge would look at, or infinity if there can be none. A merge cannot leave
// a probe undecided on an error, which might as well be that of a child.
double meetings_of(const Nearest &walk)
{
    const core::Choice &choice = walk.data.options.choice;
    if (!choice.has_window || choice.may_fail)
        return HUGE_VAL;
    // Rays never end, so all the rows of a key would have to be held.
    if (walk.join.overlap().periods[build_side].is_ray())
        return partners_accumulate(walk) ? walk.join.rels[build_side]->rows : HUGE_VAL;
    const bool stops_early = choice.walk == Walk::forward || (choice.walk == Walk::any && !choice.compares);
    return walk.join.rels[probe_side]->rows * (stops_early ? walk.visits : walk.partners);
}

} // namespace

List *ordered_nearests(PlannerInfo *root, RelOptInfo *joined, List *walks, List *output)
{
    const Nearest *walk = nth<Nearest>(walks, 0);
    for (const Nearest *next : Each<Nearest>(walks))
        walk = meetings_of(*next) <= meetings_of(*walk) ? next : walk;
    const double meetings = meetings_of(*walk);
    if (!std::isfinite(meetings))
        return NIL;

    const core::Choice &choice = walk->data.options.choice;
    const Cost comparing =
        choice.compares || choice.walk == Walk::outward
            ? 2 * meetings * (evaluation_cost(root, walk->data.order.values).per_tuple + cpu_operator_cost)
            : 0;
    List *found = NIL;
    for (const Arrangement *arrangement : Each<Arrangement>(arrangements_of(root, walk->join))) {
        if (list_length(arrangement->join.data.key_forms) < list_length(walk->join.data.key_forms))
            continue;
        const Claim claim = claim_by_probe(root, joined, *arrangement);
        OrderedPrices prices = price_ordered(root, *arrangement,
                                             {.pace = claim.pace,
                                              .meetings = meetings,
                                              .results = walk->join.rels[probe_side]->rows,
                                              .output = output});
        prices.expected.total += comparing;
        prices.late_start.total += comparing;
        auto *priced = create<PricedNearest>(PricedNearest{.nearest = *walk,
                                                           .children = arrangement->children(),
                                                           .price = prices.expected,
                                                           .late_start = prices.late_start,
                                                           .pathkeys = claim.pathkeys});
        priced->nearest.join = arrangement->join;
        priced->nearest.join.data.options.pace = claim.pace;
        priced->nearest.data.options.partners_accumulate = partners_accumulate(*walk);
        found = lappend(found, priced);
    }
    return found;
}

} // namespace temporal::join
