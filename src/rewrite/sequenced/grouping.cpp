#include "rewrite/sequenced/grouping.hpp"

#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

FuncExpr *period_key_of(const Query *query)
{
    for (Node *key : Each<Node>(get_sortgrouplist_exprs(query->groupClause, query->targetList)))
        if (is_group_period(key))
            return castNode(FuncExpr, key);
    return nullptr;
}

bool is_gapfill(Node *node)
{
    const FuncExpr *call = node_as(FuncExpr, node);
    if (call == nullptr || call->funcid < FirstNormalObjectId ||
        strcmp(get_func_name(call->funcid), "time_bucket_gapfill") != 0)
        return false;
    const Oid extension = getExtensionOfObject(ProcedureRelationId, call->funcid);
    return OidIsValid(extension) && extension == get_extension_oid("timescaledb", true);
}

// The aggregate keeps the condition in HAVING, where it is evaluated by whichever node completes the groups.
void add_witness(Query *query)
{
    const MarkerCalls calls(period_key_of(query));
    Expr *period = only_if(make_not_null(make_aggregate(F_COUNT_, nullptr)), make_all_time(calls.range_type()));
    query->havingQual =
        make_and_qual(query->havingQual, as_node(calls.call(Marker::valid, witness_id, list_of(period))));
    query->hasAggs = true;
}

// From PostgreSQL 18, the parser gives the grouping keys an entry of the range table. This makes that entry
// again, after compat::inline_group_expressions() has removed it.
void restore_group_entry(Query *query)
{
    List *keys = NIL;
    for (Node *key : Each<Node>(get_sortgrouplist_exprs(query->groupClause, query->targetList))) {
        const bool is_plain = !IsA(key, Const) && !contain_volatile_functions(key) &&
                              !checkExprHasSubLink(key) && !expression_returns_set(key);
        keys = lappend(keys, is_plain ? copy_of(key) : makeBoolConst(false, true));
    }
    const int index = compat::add_group_entry(query, keys);
    if (index == 0)
        return;
    const auto as_column = [&](Node *node) -> Node * {
        if (IsA(node, Aggref) || IsA(node, Const))
            return node;
        const int key = index_of(keys, node);
        return key < 0 ? nullptr
                       : as_node(makeVar(index, static_cast<AttrNumber>(key + 1), exprType(node),
                                         exprTypmod(node), exprCollation(node), 0));
    };
    query->targetList = replaced(query->targetList, as_column);
    query->havingQual = replaced(query->havingQual, as_column);
}

// Only the server's Agg can evaluate GROUPING(), which without grouping sets is zero. The tree lies `depth`
// subqueries below the level that groups.
Node *without_grouping_calls(Node *tree, Index depth)
{
    // Other subqueries are not copied, since the bodies of inlined functions are known by their addresses.
    bool has_call = false;
    for_each_node(tree, [&](Node *node) { has_call |= IsA(node, GroupingFunc); });
    if (!has_call)
        return tree;
    if (IsA(tree, GroupingFunc) && castNode(GroupingFunc, tree)->agglevelsup == depth)
        return as_node(make_integer(0));
    return mutate_children(
        tree, [&](Node *child) { return without_grouping_calls(child, depth + IsA(tree, Query)); });
}

// Returns whether an expression has one value in each group.
bool follows_from(List *keys, Node *expression, Query *query)
{
    Node *rest = replaced(expression, [&](Node *node) {
        return list_member(keys, node) ? as_node(makeBoolConst(false, true)) : nullptr;
    });
    bool follows = !is_volatile(rest) && !expression_returns_set(rest);
    for_each_var(rest, [&](Var *var, int levels_up) {
        if (levels_up > 0)
            return;
        Var *column = copy_of(var);
        column->varlevelsup = 0;
        const RangeTblEntry *item = rt_fetch(var->varno, query->rtable);
        follows &= list_member(keys, column) ||
                   (item->rtekind == RTE_RELATION &&
                    check_functional_grouping(item->relid, var->varno, 0, keys, &query->constraintDeps));
    });
    return follows;
}

} // namespace

bool drop_keys_over(Marker marker, Query *query)
{
    const auto is_call = [&](Node *node) { return marker_of(node) == marker; };
    List *kept = NIL;
    List *keys = NIL;
    List *dropped = NIL;
    for (SortGroupClause *clause : Each<SortGroupClause>(query->groupClause)) {
        Node *key = get_sortgroupclause_expr(clause, query->targetList);
        if (!is_call(key) && contains(key, is_call)) {
            dropped = lappend(dropped, key);
        } else {
            kept = lappend(kept, clause);
            keys = lappend(keys, key);
        }
    }
    for (Node *key : Each<Node>(dropped))
        if (!contains(keys, is_call) || !follows_from(keys, key, query))
            return false;
    query->groupClause = kept;
    return true;
}

void replace_in_results(Query *query, Marker marker, Expr *period)
{
    const auto replace = [&](Node *node) -> Node * {
        return marker_of(node) == marker ? as_node(copy_of(period)) : nullptr;
    };
    query->targetList =
        castNode(List, without_grouping_calls(as_node(replaced(query->targetList, replace)), 0));
    query->havingQual = without_grouping_calls(replaced(query->havingQual, replace), 0);
}

bool groups_by_period(const Query *query)
{
    return period_key_of(query) != nullptr;
}

void protect_grouping(Query *query)
{
    // TimescaleDB puts its node on top of the grouping paths, which we replace. A row that it added would have
    // no period either.
    if (contains(query->targetList, is_gapfill))
        refuse("time_bucket_gapfill() is not supported in a query that groups by valid_time() or island()",
               "Group by time_bucket() here, and fill the gaps in a query above.");
    add_witness(query);
    restore_group_entry(query);
}

} // namespace temporal::sequenced
