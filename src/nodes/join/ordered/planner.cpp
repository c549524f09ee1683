#include "nodes/join/ordered/planner.hpp"

#include "nodes/join/ordered/claims.hpp"
#include "nodes/join/ordered/prices.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/pricing.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::join {

using core::JoinAlgorithm;
using core::Yield;

namespace {

// Leads say when a side has no row at all. That tells the gaps of a row only if any row of its key will do.
bool can_go_by_leads(const PlanData &data)
{
    const Options &options = data.options;
    if (!options.is_sequenced() || data.pair_conditions() != NIL)
        return false;
    // A row that fails a guard is kept if it must be padded, and would hide the next start of its side.
    const bool pads_both =
        options.yields[probe_side] != Yield::nothing && options.yields[build_side] != Yield::nothing;
    return !pads_both || data.clauses_with({probe_guard_role, build_guard_role}) == NIL;
}

bool is_allowed(JoinAlgorithm algorithm)
{
    return settings::join_algorithm == settings::automatic ||
           settings::join_algorithm == static_cast<int>(algorithm);
}

// The server could not run such a level at all, so there is no plan of its own to be held to.
bool is_sequenced_level(PlannerInfo *root)
{
    return contains(root->processed_tlist, [](Node *node) { return marker_of(node) != Marker::none; });
}

class OrderedPaths {
public:
    OrderedPaths(PlannerInfo *root, RelOptInfo *joined, List *clauses, const Rival &rival)
        : root_(root), joined_(joined), clauses_(clauses), rival_(rival),
          has_rival_(settings::streaming != settings::always && !is_sequenced_level(root))
    {
    }

    // `pairs` overlap and agree in the arrangement's keys.
    void add(const Arrangement &arrangement, double pairs)
    {
        const Options &options = arrangement.join.data.options;
        const JoinAlgorithm algorithm = can_go_by_leads(arrangement.join.data) && is_allowed(JoinAlgorithm::dip)
                                            ? JoinAlgorithm::dip
                                            : JoinAlgorithm::sweep;
        if (!is_allowed(algorithm))
            return;
        const Claim by_time = claim_by_time(root_, joined_, arrangement, algorithm);
        add(arrangement, algorithm, by_time, pairs);
        if (options.yields[build_side] != Yield::nothing || !is_allowed(JoinAlgorithm::sweep))
            return;
        add_by_probe(arrangement, by_time, pairs);
        if (options.yields[probe_side] == Yield::nothing)
            add_by_probe(arrangement.mirrored(), by_time, pairs);
    }

    List *paths() const { return paths_; }

private:
    // That pace holds more rows, so it must have a better order to show for it.
    void add_by_probe(const Arrangement &arrangement, const Claim &by_time, double pairs)
    {
        if (const Claim claim = claim_by_probe(root_, joined_, arrangement);
            !pathkeys_contained_in(claim.pathkeys, by_time.pathkeys))
            add(arrangement, JoinAlgorithm::sweep, claim, pairs);
    }

    void add(const Arrangement &arrangement, JoinAlgorithm algorithm, const Claim &claim, double pairs)
    {
        Join join = arrangement.join;
        Options &options = join.data.options;
        options.algorithm = algorithm;
        options.pace = claim.pace;
        // Without pairs or conditions, a row looks at about one other, unless a sweep must split the rows it
        // holds.
        const bool splits_held_rows =
            options.is_sequenced() && algorithm == JoinAlgorithm::sweep && claim.pace != core::Pace::by_probe;
        const bool meets_all = options.pairs || join.data.pair_conditions() != NIL || splits_held_rows;
        const OrderedPrices prices = price_ordered(
            root_, arrangement,
            {.pace = claim.pace,
             .meetings = meets_all ? pairs : std::min(pairs, join.rels[0]->rows + join.rels[1]->rows),
             .results = joined_->rows,
             .output = joined_->reltarget->exprs});
        if (has_rival_ &&
            rival_.objection_to_stream(prices.expected, prices.late_start, claim.pathkeys) != nullptr)
            return;
        Path &path = make_join_path(root_, joined_, join, arrangement.children(), clauses_)->path;
        path.rows = joined_->rows;
        path.pathkeys = claim.pathkeys;
        set_join_cost(root_, path, join, prices.expected);
        paths_ = lappend(paths_, &path);
    }

    PlannerInfo *root_;
    RelOptInfo *joined_;
    List *clauses_;
    const Rival &rival_;
    bool has_rival_;
    List *paths_ = NIL;
};

} // namespace

bool may_gain_from_order(PlannerInfo *root, const Join &join, Cost best)
{
    // Planning the scans takes about as long as reading a few hundred rows.
    constexpr double few_rows = 1000;
    constexpr double many_rows = 100000;
    if (settings::streaming != settings::automatic)
        return settings::streaming == settings::always;
    // A merge would read again what the other forms of the node keep.
    if (is_rescanned(root, join) && has_constant_build_side(root, join))
        return false;
    if (root->tuple_fraction > 0 || root->query_pathkeys != NIL)
        return best > few_rows * cpu_tuple_cost;
    // With no order or early end in view, the gain is too small to look for among the joins of many tables.
    return best > many_rows * cpu_tuple_cost && bms_num_members(root->all_baserels) == 2;
}

void offer_ordered_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses, double pairs,
                         const Rival &rival)
{
    if (IS_OTHER_REL(joined) ||
        !may_gain_from_order(root, join,
                             joined->pathlist != NIL ? nth<Path>(joined->pathlist, 0)->total_cost : HUGE_VAL))
        return;
    OrderedPaths offer(root, joined, clauses, rival);
    for (const Arrangement *arrangement : Each<Arrangement>(arrangements_of(root, join))) {
        const BySide<List *> keys = arrangement->join.data.keys;
        offer.add(*arrangement,
                  list_length(keys[0]) == list_length(join.data.keys[0])
                      ? pairs
                      : estimate_pairs(root, join.overlap(), keys, {join.rels[0]->rows, join.rels[1]->rows}));
    }
    if (offer.paths() != NIL && settings::streaming == settings::always)
        joined->pathlist = joined->partial_pathlist = NIL;
    for (Path *path : Each<Path>(offer.paths()))
        add_path(joined, path);
}

} // namespace temporal::join
