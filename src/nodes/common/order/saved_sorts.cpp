#include "nodes/common/order/saved_sorts.hpp"

#include "pg/internals/ordered_scans.hpp"

namespace temporal {

namespace {

// Returns whether the ordered columns are the keys, in any order, and then the start.
template <typename ColumnIs>
bool orders_by_time(int columns, const PeriodSource &period, List *keys, ColumnIs column_is)
{
    if (columns <= list_length(keys) || period.form.start.count > 1)
        return false;
    for (Expr *key : Each<Expr>(keys)) {
        bool found = false;
        for (int column = 0; column < list_length(keys); column++)
            found |= column_is(column, key);
        if (!found)
            return false;
    }
    return column_is(list_length(keys), nth<Expr>(period.expressions, period.form.start.terms[0].value));
}

bool orders_by_time(IndexOptInfo *index, const PeriodSource &period, List *keys)
{
    return index->relam == BTREE_AM_OID &&
           orders_by_time(index->nkeycolumns, period, keys, [&](int column, Expr *expression) {
               return !index->reverse_sort[column] &&
                      match_index_to_operand(as_node(expression), column, index);
           });
}

} // namespace

bool is_in_time_order(const Path *path, const PeriodSource &period, List *keys)
{
    if (IsA(path, IndexPath)) {
        const auto *scan = reinterpret_cast<const IndexPath *>(path);
        return scan->indexscandir != BackwardScanDirection && orders_by_time(scan->indexinfo, period, keys);
    }
    // A subquery's order is only passed up if the outer query could use it, so we look at the subquery itself.
    if (!IsA(path, SubqueryScanPath) || path->parallel_workers > 0)
        return false;
    const Query *subquery = path->parent->subroot->parse;
    return orders_by_time(list_length(subquery->sortClause), period, keys, [&](int column, Expr *expression) {
        auto *sort = nth<SortGroupClause>(subquery->sortClause, column);
        const Var *var = node_as(Var, without_relabel(expression));
        return var != nullptr && var->varattno == get_sortgroupclause_tle(sort, subquery->targetList)->resno &&
               sort->sortop == lookup_type_cache(var->vartype, TYPECACHE_LT_OPR)->lt_opr;
    });
}

Path *index_path_in_time_order(PlannerInfo *root, RelOptInfo *table, const PeriodSource &period, List *keys)
{
    if (!can_plan_scans(root, table) || planner_rt_fetch(table->relid, root)->inh)
        return nullptr;
    for (IndexOptInfo *index : Each<IndexOptInfo>(table->indexlist))
        if ((index->indpred == NIL || index->predOK) && orders_by_time(index, period, keys))
            return &create_index_path(root, index, NIL, NIL, NIL, NIL, ForwardScanDirection, false, nullptr, 1,
                                      false)
                        ->path;
    return nullptr;
}

} // namespace temporal
