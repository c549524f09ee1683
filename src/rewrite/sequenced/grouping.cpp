#include "rewrite/sequenced/grouping.hpp"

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

// The aggregate keeps the condition in HAVING, where it is evaluated by whichever node completes the groups.
void add_witness(Query *query)
{
    const MarkerCalls calls(period_key_of(query));
    Expr *period = only_if(make_not_null(make_aggregate(F_COUNT_, nullptr)), make_all_time(calls.range_type()));
    query->havingQual =
        make_and_qual(query->havingQual, as_node(calls.call(Marker::valid, witness_id, list_of(period))));
    query->hasAggs = true;
}

// This does for the keys what the parser of PostgreSQL 18 had done, and compat::inline_group_expressions() has
// undone.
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

} // namespace

bool groups_by_period(const Query *query)
{
    return period_key_of(query) != nullptr;
}

void protect_grouping(Query *query)
{
    add_witness(query);
    restore_group_entry(query);
}

} // namespace temporal::sequenced
