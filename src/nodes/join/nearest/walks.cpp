#include "nodes/join/nearest/walks.hpp"

#include "nodes/join/nearest/distances.hpp"
#include "pg/internals/planner_state.hpp"
#include "recognize/comparison.hpp"
#include "rewrite/subqueries/shape.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::join {

using core::Walk;
using subqueries::may_raise;
using subqueries::SortKey;

namespace {

// Returns 1 if the key is in the default order of its type, -1 if it is in the reverse, and else 0.
int direction_of(const SortKey &key)
{
    const TypeCacheEntry *type =
        lookup_type_cache(base_type_of(key.value), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    return key.ordering == type->lt_opr ? 1 : key.ordering == type->gt_opr ? -1 : 0;
}

// Returns whether all partners of one probe have the same value, as they do of a key of the join.
bool is_constant(const Sides &sides, const SortKey &key, List *clauses)
{
    if (const int side = sides.of(key.value); side != build_side)
        return side != Sides::both;
    const Oid equality = get_equality_op_for_ordering_op(key.ordering, nullptr);
    for (const RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        const OpExpr *call = node_as(OpExpr, clause->clause);
        if (call == nullptr || call->opno != equality || call->inputcollid != exprCollation(as_node(key.value)))
            continue;
        for (const int i : {0, 1})
            if (equal(without_relabel(nth<Expr>(call->args, i)), without_relabel(key.value)) &&
                sides.of(nth<Expr>(call->args, 1 - i)) == probe_side)
                return true;
    }
    return false;
}

Ordering ordering_of(List *keys)
{
    Ordering ordering;
    for (const SortKey *key : Each<SortKey>(keys))
        ordering.add(key->value, {key->ordering, key->nulls_first});
    return ordering;
}

// Returns whether the build rows stand in the order of this value once they are sorted by start.
bool starts_at(const Overlap &overlap, Expr *value)
{
    const PeriodSource &period = overlap.periods[build_side];
    const Endpoint &start = period.form.start;
    if (period.form.shape != Shape::bounds || start.count != 1 || start.if_null != IfNull::no_match ||
        start.terms[0].offset >= 0 || start.terms[0].scale == Scale::timestamp_as_timestamptz)
        return false;
    // A row whose bounds raise an error loses its start. That does no harm if it then raises again.
    const Risk risk = risk_of(period.expressions);
    if (risk == Risk::anything || (risk != Risk::none && period.form.end.count > 1))
        return false;
    return equal(without_relabel(nth<Expr>(period.expressions, start.terms[0].value)),
                 without_relabel(value)) &&
           (!OidIsValid(overlap.order.type) || overlap.order.collation == exprCollation(as_node(value)));
}

bool can_be_reversed(const PeriodSource &period)
{
    const PeriodForm &form = period.form;
    const bool is_instant = list_length(period.expressions) == 1 && !form.start.exclusive &&
                            !form.end.exclusive && form.start.terms[0].scale == form.end.terms[0].scale &&
                            form.end.if_null != IfNull::only_open;
    return !period.is_ray() && !is_instant;
}

// Puts a value on the time line for a join that has no condition on it. A NULL lies after all values.
PeriodSource instant_at(Expr *value)
{
    const Term term{.scale = scale_of(base_type_of(value))};
    return {{.start = {.terms = {term}, .count = 1, .if_null = IfNull::only_open},
             .end = {.terms = {term}, .count = 1, .if_null = IfNull::open}},
            list_of(value)};
}

class WalkFinder {
public:
    WalkFinder(PlannerInfo *root, const NearestRequest &request)
        : root_(root), request_(request), sides_(root, request.rels[0]->relids, request.rels[1]->relids),
          overlaps_(find_overlaps(sides_, request.clauses, LoneInequalities::accepted))
    {
        for (SortKey *key : Each<SortKey>(request.order))
            if (!is_constant(sides_, *key, request.clauses))
                keys_ = lappend(keys_, key);
    }

    List *find()
    {
        // The overlap that leaves the fewest pairs serves any order.
        if (const std::optional<Join> general =
                analyse_join(root_, request_.rels, JOIN_INNER, request_.clauses, nullptr))
            general_ = add(*general, Walk::any, NIL);
        if (keys_ == NIL)
            return walks_;
        const SortKey &first = *nth<SortKey>(keys_, 0);
        const int direction = direction_of(first);
        List *further = list_copy_tail(keys_, 1);
        if (direction == 0)
            return walks_;
        if (sides_.of(first.value) == build_side) {
            add_ordered(first.value, direction, further);
        } else if (const std::optional<Distance> distance = distance_in(sides_, first.value)) {
            // Rounding, or an infinite probe, makes equal distances of values that differ.
            if (distance->sign != 0 && further == NIL)
                add_ordered(distance->value, direction * distance->sign, NIL);
            else if (distance->sign == 0 && direction > 0 && !first.nulls_first &&
                     (distance->trusted > 0 || further == NIL))
                add_outward(*distance, further);
        }
        return walks_;
    }

private:
    // Returns an overlap whose build period starts at the value. Failing one of all the clauses, one clause
    // does.
    const Overlap *overlap_from(Expr *value) const
    {
        List *overlaps = list_copy(overlaps_);
        for (RestrictInfo *clause : Each<RestrictInfo>(request_.clauses))
            overlaps =
                list_concat(overlaps, find_overlaps(sides_, list_of(clause), LoneInequalities::accepted));
        for (const Overlap *overlap : Each<Overlap>(overlaps))
            if (starts_at(*overlap, value))
                return overlap;
        return nullptr;
    }

    // Such keys are evaluated for all build rows, whether or not they are anyone's partners.
    bool can_sort_by(List *keys) const
    {
        for (const SortKey *key : Each<SortKey>(keys))
            if (sides_.of(key->value) != build_side || may_raise(key->value))
                return false;
        return true;
    }

    void add_ordered(Expr *value, int direction, List *further)
    {
        const Overlap *overlap = overlap_from(value);
        if (overlap == nullptr)
            return;
        // Where a time zone skips a day, two dates have one tick.
        if (overlap->periods[build_side].form.start.terms[0].scale == Scale::date_as_timestamptz)
            further = keys_;
        add(join_by(root_, request_.rels, *overlap, request_.clauses),
            direction > 0 ? Walk::forward : Walk::backward, further);
    }

    void add_outward(const Distance &distance, List *further)
    {
        const Oid ascending = lookup_type_cache(base_type_of(distance.value), TYPECACHE_LT_OPR)->lt_opr;
        List *ties = lcons(create<SortKey>(SortKey{distance.value, ascending, false}), list_copy(further));
        if (!can_sort_by(ties) || risk_of(distance.anchor) == Risk::anything)
            return;
        const Overlap *window = overlap_from(distance.value);
        if (window != nullptr &&
            window->periods[build_side].form.start.terms[0].scale != scale_of(base_type_of(distance.value)))
            window = nullptr;
        const Overlap unbounded{{instant_at(distance.anchor), instant_at(distance.value)}, {}};
        Nearest &walk = *add(join_by(root_, request_.rels, window ? *window : unbounded, request_.clauses),
                             Walk::outward, ties);
        walk.data.anchor = distance.anchor;
        walk.data.options.choice.has_window = window != nullptr;
        walk.data.options.choice.trusted_distance = distance.trusted;
    }

    // A build row must keep its place in the order even if a guard raises an error on it.
    static void prepare_for_order(PlanData &data)
    {
        for (int i = 0; i < list_length(data.roles); i++)
            if (list_nth_int(data.roles, i) == build_guard_role &&
                risk_of(list_nth(data.clauses, i)) != Risk::none)
                lfirst_int(list_nth_cell(data.roles, i)) = condition_role;
        data.options.risks[build_side] = risk_of(data.periods[build_side]);
    }

    void set_risks(Nearest &walk) const
    {
        PlanData &data = walk.join.data;
        // A probe may never reach its subquery, and a build row may be the partner of no probe that does.
        for (const Side side : {probe_side, build_side})
            if (request_.has_fallback)
                data.options.risks[side] =
                    risk_of(list_of(data.periods[side], data.clauses_with({guard_role(side)})));
        if (data.options.risks != BySide<Risk>{})
            data.options.recheck = std::max(data.options.recheck, Recheck::doubtful_rows);
        if (!request_.has_fallback)
            return;
        NearestOptions &options = walk.data.options;
        const bool evaluates_order = options.choice.compares || options.choice.walk == Walk::outward;
        options.risk =
            risk_of(list_of(data.rechecked_conditions(), evaluates_order ? walk.data.order.values : NIL));
        options.choice.may_fail = options.risk != Risk::none;
    }

    void estimate(Nearest &walk, bool has_window) const
    {
        const core::Choice &choice = walk.data.options.choice;
        const std::array rows{request_.rels[0]->rows, request_.rels[1]->rows};
        walk.partners = has_window ? partners_per_probe(root_, walk.join)
                                   : estimate_pairs_by_key(root_, walk.join.data.keys, rows) / rows[0];
        // The server's guess says little of a condition that another overlap has measured.
        const auto passing = [&](const Nearest &of) {
            return clauselist_selectivity(
                root_, of.join.data.clauses_with({condition_role}), 0, JOIN_INNER,
                make_inner_join_info(request_.rels[0]->relids, request_.rels[1]->relids));
        };
        double share = passing(walk);
        if (general_ != nullptr && !general_->join.overlap().is_lone_inequality())
            share = std::min(1.0, passing(*general_) * general_->partners / std::max(walk.partners, 1e-9));
        const double needed = (choice.wants_sole ? 2 : choice.count) / std::max(share, 1e-9);
        walk.visits =
            choice.walk == Walk::any && choice.compares ? walk.partners : std::min(walk.partners, needed);
    }

    Nearest *add(const Join &join, Walk direction, List *ties)
    {
        auto *walk = create<Nearest>(Nearest{join, {}});
        PlanData &data = walk->join.data;
        data.options.pairs = true;
        data.options.yields[probe_side] =
            request_.keeps_unmatched ? core::Yield::unmatched : core::Yield::nothing;
        core::Choice &choice = walk->data.options.choice;
        choice = {.walk = direction,
                  .count = static_cast<uint32_t>(request_.count),
                  .skipped = static_cast<uint32_t>(request_.skipped),
                  .wants_sole = request_.wants_sole,
                  .sorts_ties = ties != NIL && can_sort_by(ties)};
        choice.compares = direction == Walk::any ? keys_ != NIL : ties != NIL && !choice.sorts_ties;
        walk->data.order = ordering_of(keys_);
        walk->data.ties = ordering_of(choice.sorts_ties ? ties : NIL);

        const bool has_window = data.clauses_with({overlap_role}) != NIL;
        if (direction != Walk::any)
            prepare_for_order(data);
        if (direction != Walk::any && can_be_reversed(join.overlap().periods[build_side]))
            data.options.recheck = std::max(data.options.recheck, Recheck::doubtful_rows);
        set_risks(*walk);
        estimate(*walk, has_window);
        walks_ = lappend(walks_, walk);
        return walk;
    }

    PlannerInfo *root_;
    const NearestRequest &request_;
    Sides sides_;
    List *overlaps_;
    List *keys_ = NIL; // These are the SortKeys that tell the partners of one probe apart.
    List *walks_ = NIL;
    const Nearest *general_ = nullptr;
};

} // namespace

List *find_walks(PlannerInfo *root, const NearestRequest &request)
{
    return WalkFinder(root, request).find();
}

double partners_per_probe(PlannerInfo *root, const Join &join)
{
    constexpr double guessed_fraction = 0.01;
    const std::array rows{join.rels[0]->rows, join.rels[1]->rows};
    const std::optional<double> pairs = measure_candidates(root, join.overlap(), join.data.keys, rows);
    return (pairs ? *pairs
                  : std::max(estimate_pairs(root, join.overlap(), join.data.keys, rows),
                             guessed_fraction * estimate_pairs_by_key(root, join.data.keys, rows))) /
           clamp_row_est(rows[0]);
}

List *without_risky_keys(PlannerInfo *root, BySide<RelOptInfo *> rels, List *clauses, bool trusts_probes)
{
    List *result = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        // Any overlap will do to learn whether the clause would be a key.
        const PlanData data = join_by(root, rels, {}, list_of(clause)).data;
        if (may_raise(data.keys[build_side]) || (!trusts_probes && may_raise(data.keys[probe_side]))) {
            Expr *yes = as_expr(makeBoolConst(true, false));
            clause = make_simple_restrictinfo(root, only_if(clause->clause, yes));
        }
        result = lappend(result, clause);
    }
    return result;
}

} // namespace temporal::join
