#include "nodes/join/nearest/first_partners.hpp"

#include "core/join/nearest/spec.hpp"
#include "nodes/join/plan.hpp"
#include "pg/period/time_type.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::join {

using subqueries::SortKey;

namespace {

// Returns whether the columns of a table are needed by nothing but this join and the select list.
bool ends_here(const RelOptInfo *table, const RelOptInfo *joined)
{
    Relids allowed = bms_add_member(bms_copy(joined->relids), 0);
    for (int column = table->min_attr; column <= table->max_attr; column++)
        if (!bms_is_subset(table->attr_needed[column - table->min_attr], allowed))
            return false;
    return true;
}

// Returns the SortKeys that order the rows of the table within groups, unless the groups depend on that table.
List *order_within(List *groups, List *order, List *targets, const RelOptInfo *table)
{
    if (reads(get_sortgrouplist_exprs(groups, targets), table))
        return NIL;
    List *keys = NIL;
    for (SortKey *key : Each<SortKey>(subqueries::sort_keys_of(order, targets)))
        if (reads(key->value, table))
            keys = lappend(keys, key);
    return keys;
}

// Returns the SortKey of the one min() or max() over the table, if the other aggregates ignore duplicates.
List *order_of_extreme(PlannerInfo *root, const RelOptInfo *table)
{
    SortKey *found = nullptr;
    List *outputs = list_of(root->processed_tlist, root->parse->havingQual);
    for (Node *node : Each<Node>(pull_var_clause(
             as_node(outputs), PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS | PVC_RECURSE_PLACEHOLDERS))) {
        SortKey *key = IsA(node, Aggref) ? subqueries::sort_key_of(castNode(Aggref, node)) : nullptr;
        if (key == nullptr && (IsA(node, Aggref) || reads(node, table)))
            return NIL;
        if (!reads(node, table))
            continue;
        if (found != nullptr && (found->ordering != key->ordering || !equal(found->value, key->value)))
            return NIL;
        found = key;
    }
    return found != nullptr ? list_of(found) : NIL;
}

// Returns the greatest row number that passes "row_number() < constant" or the like, or 0 if there is none.
int64 last_row_number(const OpExpr *condition)
{
    const bool is_mirrored = IsA(linitial(condition->args), Const);
    const Const *limit = node_as(Const, list_nth(condition->args, is_mirrored ? 0 : 1));
    const int strategy = get_op_opfamily_strategy(condition->opno, INTEGER_BTREE_FAM_OID);
    if (limit == nullptr || limit->constisnull || strategy == 0 ||
        (strategy > BTEqualStrategyNumber) != is_mirrored)
        return 0;
    const int64 value = std::max<int64>(tick_of(scale_of(limit->consttype), limit->constvalue), 0);
    return value - (strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber);
}

// Any other window function could read the later rows.
FirstPartners first_of_window(const Query *query, const RelOptInfo *table)
{
    const WindowClause *window =
        list_length(query->windowClause) == 1 ? nth<WindowClause>(query->windowClause, 0) : nullptr;
    int64 count = 0;
    const bool has_others = window == nullptr || contains(query->targetList, [&](Node *node) {
                                WindowFunc *call = node_as(WindowFunc, node);
                                for (const OpExpr *condition :
                                     Each<OpExpr>(call != nullptr ? compat::run_conditions(window, call) : NIL))
                                    count = std::max(count, last_row_number(condition));
                                return call != nullptr && call->winfnoid != F_ROW_NUMBER;
                            });
    if (has_others || count < 1 || count > core::Choice::most_partners)
        return {};
    return {order_within(window->partitionClause, window->orderClause, query->targetList, table),
            static_cast<int>(count)};
}

FirstPartners first_of_query(PlannerInfo *root, const RelOptInfo *table)
{
    const Query *query = root->parse;
    if (query->hasAggs)
        return {order_of_extreme(root, table)};
    if (query->groupClause != NIL || query->groupingSets != NIL || root->hasHavingQual || query->hasTargetSRFs)
        return {};
    if (query->hasWindowFuncs)
        return query->distinctClause == NIL ? first_of_window(query, table) : FirstPartners{};
    return {order_within(query->distinctClause, query->sortClause, query->targetList, table)};
}

} // namespace

FirstPartners first_partners(PlannerInfo *root, const RelOptInfo *joined, const RelOptInfo *probes,
                             const RelOptInfo *table)
{
    const Query *query = root->parse;
    if ((!query->hasDistinctOn && !query->hasAggs && !query->hasWindowFuncs) ||
        table->reloptkind != RELOPT_BASEREL || !ends_here(table, joined))
        return {};
    const FirstPartners first = first_of_query(root, table);
    if (first.order == NIL || contain_volatile_functions(as_node(root->processed_tlist)))
        return {};
    for (const PlaceHolderInfo *placeholder : Each<PlaceHolderInfo>(root->placeholder_list))
        if (reads(placeholder->ph_var, table))
            return {};

    // The sort keys are written as they are above the join, and its conditions as they are below.
    List *columns = list_concat_copy(probes->reltarget->exprs, table->reltarget->exprs);
    bool is_elsewhere = false;
    for (SortKey *key : Each<SortKey>(first.order)) {
        is_elsewhere |= contain_subplans(as_node(key->value));
        key->value = replaced(key->value, [&](Node *node) {
            Node *column = same_column_in(columns, node);
            is_elsewhere |= column == nullptr && (IsA(node, Var) || IsA(node, PlaceHolderVar));
            return column;
        });
    }
    return is_elsewhere ? FirstPartners{} : first;
}

} // namespace temporal::join
