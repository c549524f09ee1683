#include "nodes/join/rival/early_exits.hpp"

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

// Returns whether ANALYZE has found the table to be stored in order of this value, or nothing if it has not
// seen it.
std::optional<bool> is_stored_in_order(PlannerInfo *root, Node *value)
{
    constexpr double least_correlation = 0.9;
    VariableStatData column;
    examine_variable(root, value, 0, &column);
    std::optional<bool> is_in_order;
    AttStatsSlot slot;
    if (HeapTupleIsValid(column.statsTuple) &&
        get_attstatsslot(&slot, column.statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
                         ATTSTATSSLOT_NUMBERS)) {
        is_in_order = slot.numbers[0] >= least_correlation;
        free_attstatsslot(&slot);
    }
    ReleaseVariableStats(column);
    return is_in_order;
}

// A query that wants a few rows is too cheap for a sample, so only ANALYZE can show that the rows are in no
// order.
bool may_be_in_time_order(PlannerInfo *root, const Join &join)
{
    return std::ranges::all_of(join.data.periods, [&](List *period) {
        return is_stored_in_order(root, nth<Node>(period, 0)).value_or(true);
    });
}

// Returns the fraction of a table within which a filter such as "id <= 30" finds all its rows.
double front_of(PlannerInfo *root, const RelOptInfo *table)
{
    double front = 1;
    for (RestrictInfo *filter : Each<RestrictInfo>(table->baserestrictinfo)) {
        const OpExpr *call = node_as(OpExpr, filter->clause);
        const Oid kind = call != nullptr ? get_oprrest(call->opno) : InvalidOid;
        if ((kind == F_SCALARLTSEL || kind == F_SCALARLESEL) &&
            is_stored_in_order(root, nth<Node>(call->args, 0)).value_or(false))
            front = std::min(front, clause_selectivity(root, as_node(filter), 0, JOIN_INNER, nullptr));
    }
    return front;
}

} // namespace

void expect_early_misses(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels, List *clauses)
{
    constexpr double least_unmatched = 0.02;
    const double rows = least_unmatched * rels[0]->rows;
    if (root->tuple_fraction >= 1 && joined->rows < rows &&
        find_overlaps({root, rels[0]->relids, rels[1]->relids}, clauses) != NIL)
        scale_rows(joined, rows / clamp_row_est(joined->rows));
}

bool finds_partners_early(PlannerInfo *root, const Join &join, List *order)
{
    const auto follows_storage = [&](const PathKey *pathkey) {
        for (const EquivalenceMember *member : Each<EquivalenceMember>(pathkey->pk_eclass->ec_members))
            if (IsA(member->em_expr, Var) && reads(member->em_expr, join.rels[probe_side]))
                return !compat::descends(pathkey) &&
                       is_stored_in_order(root, as_node(member->em_expr)).value_or(true);
        return false;
    };
    return (order == NIL || follows_storage(nth<PathKey>(order, 0))) && may_be_in_time_order(root, join);
}

double passes_for_early_partner(double share, double matched)
{
    return matched * share / 2 + 1 - matched;
}

Cost cost_of_early_partners(PlannerInfo *root, const NestPath *loop, double share)
{
    const JoinPath &path = loop->jpath;
    assert(path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI);
    const Path *outer = path.outerjoinpath;
    const double returned = std::min(1.0, path.path.rows / outer->rows);
    const double matched = path.jointype == JOIN_SEMI ? returned : 1 - returned;
    const double passes = share * outer->rows * passes_for_early_partner(share, matched);
    return path.path.startup_cost + share * outer->total_cost + passes * pass_cost(root, path);
}

Cost cost_of_few_searches(PlannerInfo *root, const NestPath *loop, const Join &join,
                          std::optional<double> share)
{
    constexpr double handful = 5;
    constexpr double few_rows = 50;
    const JoinPath &path = loop->jpath;
    assert(path.jointype == JOIN_SEMI || path.jointype == JOIN_ANTI);
    const Path *outer = path.outerjoinpath;
    const Path *inner = path.innerjoinpath;
    if (outer->rows > few_rows)
        return HUGE_VAL;
    // For a handful of rows the node can save only a few passes, and with luck the loop needs next to none.
    if (outer->rows <= handful)
        share = 0;
    else if (const double front = front_of(root, outer->parent); front < 1 && may_be_in_time_order(root, join))
        share = std::min(front, share.value_or(1));
    if (!share)
        return HUGE_VAL;
    const double passes = outer->rows * *share;
    const Cost storing = IsA(inner, MaterialPath) ? std::min(1.0, passes) * inner->total_cost : 0;
    return outer->total_cost + inner->startup_cost + storing + passes * pass_cost(root, path);
}

} // namespace temporal::join
