#include "rewrite/sequenced/levels/lifting.hpp"

#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

// A Lifter moves as little as it can. An expression that went to the body would be evaluated for rows or in
// CASE branches that the query may never reach.
class Lifter {
public:
    Lifter(Query *body, List *group_keys) : body_(body), group_keys_(group_keys) {}

    // Returns a reference to the body's column for an expression, which is added unless it has one.
    Var *column_for(Node *expression, Index key_reference = 0) const
    {
        const bool is_shared = !is_volatile(expression);
        for (TargetEntry *column : Each<TargetEntry>(is_shared ? body_->targetList : NIL)) {
            const bool is_same =
                is_marker(expression) ? is_marker(column->expr) : equal(column->expr, expression);
            if (is_same && (key_reference == 0 || column->ressortgroupref == 0)) {
                column->ressortgroupref = std::max(column->ressortgroupref, key_reference);
                return column_of(1, column);
            }
        }
        TargetEntry *column = add_column(body_, as_expr(copy_of(expression)), name_for(expression));
        column->ressortgroupref = key_reference;
        return column_of(1, column);
    }

    // The depth is the number of subqueries of the select list that the node is in.
    Node *lifted(Node *node, Index depth) const
    {
        if (node == nullptr)
            return nullptr;
        if (!belongs_to_body(node, depth))
            return mutate_children(node, [&](Node *child) { return lifted(child, depth + IsA(node, Query)); });
        Node *own = copy_of(node);
        IncrementVarSublevelsUp(own, -static_cast<int>(depth), static_cast<int>(depth));
        Var *column = column_for(own);
        column->varlevelsup = depth;
        return as_node(column);
    }

private:
    // The name shows in EXPLAIN.
    const char *name_for(Node *expression) const
    {
        if (const Var *column = node_as(Var, expression); column != nullptr && column->varlevelsup == 0)
            return get_rte_attribute_name(rt_fetch(column->varno, body_->rtable), column->varattno);
        if (const WindowFunc *call = node_as(WindowFunc, expression))
            return get_func_name(call->winfnoid);
        return is_marker(expression) ? "period" : "value";
    }

    bool belongs_to_body(Node *node, Index depth) const
    {
        switch (nodeTag(node)) {
        case T_Var:
            return castNode(Var, node)->varlevelsup == depth;
        case T_Aggref:
            return castNode(Aggref, node)->agglevelsup == depth;
        case T_GroupingFunc:
            return castNode(GroupingFunc, node)->agglevelsup == depth;
        case T_WindowFunc:
            return depth == 0 && body_->hasWindowFuncs;
        default:
            return depth == 0 &&
                   (is_marker(node) || list_member(group_keys_, node) || picks_from_aggregate(node));
        }
    }

    // TemporalAggregate can spare itself the array if it sees the subscript.
    static bool picks_from_aggregate(Node *node)
    {
        const SubscriptingRef *pick = node_as(SubscriptingRef, node);
        return pick != nullptr && IsA(pick->refexpr, Aggref) &&
               castNode(Aggref, pick->refexpr)->agglevelsup == 0 && !contain_windowfuncs(node) &&
               !has_marker_outside_aggregates(node) && !checkExprHasSubLink(node) &&
               !expression_returns_set(node);
    }

    Query *body_;
    List *group_keys_;
};

} // namespace

Query *take_body(Query *query, bool with_windows)
{
    Query *body = makeNode(Query);
    *body = *query;
    body->cteList = body->sortClause = body->distinctClause = body->targetList = NIL;
    body->limitCount = body->limitOffset = nullptr;
    body->limitOption = LIMIT_OPTION_COUNT;
    body->hasRecursive = body->hasModifyingCTE = body->hasDistinctOn = false;
    body->utilityStmt = nullptr;

    compat::clear_range_table(query);
    query->groupClause = query->constraintDeps = NIL;
    query->havingQual = nullptr;
    query->hasAggs = false;
    Query *without_windows = with_windows ? query : body;
    without_windows->windowClause = NIL;
    without_windows->hasWindowFuncs = false;
    return body;
}

void read_from_body(Query *query, Query *body)
{
    for (Query *level : {query, body})
        level->hasTargetSRFs = expression_returns_set(as_node(level->targetList));
    push_down(body, 1);
    // The WITH clause stays with the outer query, since one that changes data must be at the top.
    for_each_cte_reference(as_node(body), [](RangeTblEntry *item, Index depth) {
        if (item->ctelevelsup == depth)
            item->ctelevelsup++;
    });
    select_from(query, body);
}

Query *lift_above_body(Query *query, bool with_windows, FuncExpr *marker, List *keys)
{
    List *entries = query->targetList;
    Query *body = take_body(query, with_windows);
    const Lifter lifter(body, get_sortgrouplist_exprs(body->groupClause, entries));
    if (marker != nullptr)
        lifter.column_for(as_node(marker));

    List *keys_of_body = list_concat(keys_of_windows(body), body->groupClause);
    List *others = NIL;
    for (TargetEntry *entry : Each<TargetEntry>(entries)) {
        const Index reference = entry->ressortgroupref;
        if (get_sortgroupref_clause_noerr(reference, keys_of_body) != nullptr)
            entry->expr = as_expr(lifter.column_for(as_node(entry->expr), reference));
        else if (get_sortgroupref_clause_noerr(reference, keys) != nullptr)
            entry->expr = as_expr(lifter.column_for(as_node(entry->expr)));
        else
            others = lappend(others, entry);
    }
    for (TargetEntry *entry : Each<TargetEntry>(others))
        entry->expr = as_expr(lifter.lifted(as_node(entry->expr), 0));
    read_from_body(query, body);
    return body;
}

List *keys_of_windows(const Query *query)
{
    List *keys = NIL;
    for (const WindowClause *window : Each<WindowClause>(query->windowClause))
        keys = list_concat(list_concat(keys, window->partitionClause), window->orderClause);
    return keys;
}

SortGroupClause *make_group_clause(TargetEntry *entry, List *entries)
{
    SortGroupClause *clause = makeNode(SortGroupClause);
    clause->tleSortGroupRef = assignSortGroupRef(entry, entries);
    get_sort_group_operators(exprType(as_node(entry->expr)), true, true, false, &clause->sortop, &clause->eqop,
                             nullptr, &clause->hashable);
    return clause;
}

} // namespace temporal::sequenced
