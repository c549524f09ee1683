#include "rewrite/sequenced/distinct.hpp"

#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

bool reads_columns_beside_marker(Node *expression)
{
    Node *rest = replaced(
        expression, [](Node *node) { return is_marker(node) ? as_node(makeBoolConst(false, true)) : nullptr; });
    return contain_aggs_of_level(rest, 0) || !bms_is_empty(items_read(rest));
}

// The WITH clause stays with the outer query, since one that changes data must be at the top.
void reach_up_for_ctes(Node *tree, Index depth)
{
    if (RangeTblEntry *entry = node_as(RangeTblEntry, tree)) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup == depth)
            entry->ctelevelsup++;
    } else if (tree != nullptr) {
        walk_children(
            tree,
            [&](Node *child) {
                reach_up_for_ctes(child, depth + (child != nullptr && IsA(child, Query)));
                return false;
            },
            QTW_EXAMINE_RTES_BEFORE);
    }
}

// Leaves the query with its WITH, ORDER BY and LIMIT, and returns one with the rest.
Query *take_body(Query *query)
{
    Query *body = makeNode(Query);
    *body = *query;
    body->cteList = body->sortClause = body->distinctClause = body->targetList = NIL;
    body->limitCount = body->limitOffset = nullptr;
    body->limitOption = LIMIT_OPTION_COUNT;
    body->hasRecursive = body->hasModifyingCTE = false;
    body->utilityStmt = nullptr;

    compat::clear_range_table(query);
    query->groupClause = query->distinctClause = query->constraintDeps = NIL;
    query->havingQual = nullptr;
    query->hasAggs = false;
    return body;
}

SortGroupClause *make_group_clause(TargetEntry *entry, List *entries)
{
    SortGroupClause *clause = makeNode(SortGroupClause);
    clause->tleSortGroupRef = assignSortGroupRef(entry, entries);
    get_sort_group_operators(exprType(as_node(entry->expr)), true, true, false, &clause->sortop, &clause->eqop,
                             nullptr, &clause->hashable);
    return clause;
}

} // namespace

bool coalesces(const Query *query)
{
    for (SortGroupClause *clause : Each<SortGroupClause>(query->distinctClause))
        if (has_marker_outside_aggregates(get_sortgroupclause_expr(clause, query->targetList)))
            return true;
    return false;
}

Query *split_off_coalescing(Query *query)
{
    assert(coalesces(query));
    List *entries = std::exchange(query->targetList, NIL);
    List *distinct = query->distinctClause;
    FuncExpr *marker = find_marker(entries);
    Query *body = take_body(query);
    const auto move_to_body = [&](const TargetEntry *entry) {
        TargetEntry *moved = add_column(body, copy_of(entry->expr), entry->resname);
        moved->ressortgroupref = entry->ressortgroupref;
        return moved;
    };

    Expr *coalesced = MarkerCalls(marker).call(
        Marker::coalesced, list_of(column_of(1, add_column(body, as_expr(copy_of(marker)), "period"))));
    TargetEntry *period = nullptr;
    for (TargetEntry *entry : Each<TargetEntry>(entries)) {
        const bool over_period = has_marker_outside_aggregates(entry->expr);
        // The body needs its grouping keys, the marker among them, whether or not they are shown.
        const TargetEntry *moved = !over_period || is_marker(entry->expr) ? move_to_body(entry) : nullptr;
        if (entry->resjunk)
            continue;
        query->targetList = lappend(query->targetList, entry);
        if (!over_period) {
            entry->expr = as_expr(column_of(1, moved));
            query->groupClause =
                lappend(query->groupClause, get_sortgroupref_clause(entry->ressortgroupref, distinct));
            continue;
        }
        if (reads_columns_beside_marker(as_node(entry->expr)))
            refuse("with DISTINCT, an expression cannot read both valid_time() and a column",
                   "Select the column and the period with DISTINCT in a subquery, and compute the expression "
                   "above it.");
        if (is_marker(entry->expr))
            period = entry;
        entry->expr = replaced(
            entry->expr, [&](Node *node) { return is_marker(node) ? as_node(copy_of(coalesced)) : nullptr; });
    }
    if (period == nullptr) {
        period = add_column(query, coalesced, nullptr);
        period->resjunk = true;
    }
    query->groupClause = lappend(query->groupClause, make_group_clause(period, query->targetList));

    for (Query *level : {query, body})
        level->hasTargetSRFs = expression_returns_set(as_node(level->targetList));
    push_down(body, 1);
    reach_up_for_ctes(as_node(body), 0);
    select_from(query, body);
    return body;
}

} // namespace temporal::sequenced
