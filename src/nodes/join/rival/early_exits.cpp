#include "nodes/join/rival/early_exits.hpp"

#include "nodes/join/rival/index_lookups.hpp"
#include "pg/base/plans.hpp"
#include "pg/internals/planner_state.hpp"

namespace temporal::join {

namespace {

// Returns the cost of going through the whole inner side for one outer row.
Cost pass_cost(PlannerInfo *root, const JoinPath &loop)
{
    const Path *inner = loop.innerjoinpath;
    const Cost reading = IsA(inner, MaterialPath) ? inner->rows * cpu_operator_cost : inner->total_cost;
    return reading + inner->rows * (cpu_tuple_cost + evaluation_cost(root, loop.joinrestrictinfo).per_tuple);
}

bool has_key(List *clauses)
{
    for (const RestrictInfo *clause : Each<RestrictInfo>(clauses))
        if (clause->can_join && OidIsValid(clause->hashjoinoperator))
            return true;
    return false;
}

// A query that wants a few rows is too cheap for a sample, so only ANALYZE can show that the rows are in no
// order.
bool may_be_in_time_order(PlannerInfo *root, const Join &join, Side side)
{
    constexpr double least_correlation = 0.9;
    VariableStatData start;
    examine_variable(root, nth<Node>(join.data.periods[side], 0), 0, &start);
    AttStatsSlot slot;
    const bool is_known =
        HeapTupleIsValid(start.statsTuple) &&
        get_attstatsslot(&slot, start.statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid, ATTSTATSSLOT_NUMBERS);
    const bool may_be = !is_known || slot.numbers[0] >= least_correlation;
    if (is_known)
        free_attstatsslot(&slot);
    ReleaseVariableStats(start);
    return may_be;
}

} // namespace

void charge_late_partners(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels,
                          const JoinPathExtraData *extra)
{
    assert(extra->sjinfo->jointype == JOIN_SEMI || extra->sjinfo->jointype == JOIN_ANTI);
    if (!has_key(extra->restrictlist) ||
        find_overlaps({root, rels[0]->relids, rels[1]->relids}, extra->restrictlist) == NIL)
        return;
    for (List *paths : {joined->pathlist, joined->partial_pathlist}) {
        for (Path *path : Each<Path>(paths)) {
            const NestPath *loop = node_as(NestPath, path);
            if (loop == nullptr || loop->jpath.innerjoinpath->parent != rels[1] ||
                is_narrow_lookup(root, loop->jpath.innerjoinpath))
                continue;
            const Path *outer = loop->jpath.outerjoinpath;
            const double matched = outer->rows * extra->semifactors.outer_match_frac;
            path->total_cost =
                std::max(path->total_cost, outer->total_cost + matched * pass_cost(root, loop->jpath) / 2);
        }
        sort_by_cost(paths);
    }
}

void expect_early_misses(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels, List *clauses)
{
    constexpr double least_unmatched = 0.02;
    const double rows = least_unmatched * rels[0]->rows;
    if (root->tuple_fraction >= 1 && joined->rows < rows &&
        find_overlaps({root, rels[0]->relids, rels[1]->relids}, clauses) != NIL)
        scale_rows(joined, rows / clamp_row_est(joined->rows));
}

Cost cost_of_early_partners(PlannerInfo *root, const NestPath *loop, const Join &join, double share)
{
    const JoinPath &path = loop->jpath;
    assert(path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI);
    if (!may_be_in_time_order(root, join, probe_side) || !may_be_in_time_order(root, join, build_side))
        return HUGE_VAL;
    const Path *outer = path.outerjoinpath;
    const double returned = std::min(1.0, path.path.rows / outer->rows);
    const double matched = path.jointype == JOIN_SEMI ? returned : 1 - returned;
    const double passes = share * outer->rows * (matched * share / 2 + 1 - matched);
    return path.path.startup_cost + share * outer->total_cost + passes * pass_cost(root, path);
}

Cost cost_of_few_searches(PlannerInfo *root, const NestPath *loop, double share)
{
    constexpr double few_rows = 50;
    const JoinPath &path = loop->jpath;
    assert(path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI);
    const Path *outer = path.outerjoinpath;
    const Path *inner = path.innerjoinpath;
    if (outer->rows > few_rows)
        return HUGE_VAL;
    const double passes = outer->rows * share;
    const Cost storing = IsA(inner, MaterialPath) ? std::min(1.0, passes) * inner->total_cost : 0;
    return outer->total_cost + inner->startup_cost + storing + passes * pass_cost(root, path);
}

} // namespace temporal::join
