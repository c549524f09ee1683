#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

Relids items_read(Node *expression)
{
    Relids items = nullptr;
    for_each_var(expression, [&](const Var *var, int levels_up) {
        if (levels_up == 0)
            items = bms_add_member(items, var->varno);
    });
    return items;
}

List *conjuncts_of(Node *condition)
{
    if (condition == nullptr)
        return NIL;
    if (!IsA(condition, List) && !is_andclause(condition))
        return list_of(condition);
    check_stack_depth();
    List *conjuncts = NIL;
    for (Node *part :
         Each<Node>(IsA(condition, List) ? castNode(List, condition) : castNode(BoolExpr, condition)->args))
        conjuncts = list_concat(conjuncts, conjuncts_of(part));
    return conjuncts;
}

bool is_grouped(const Query *level)
{
    return level->hasAggs || level->groupClause != NIL || level->havingQual != nullptr;
}

bool rechecks_changed_rows(const Query *level)
{
    return level->rowMarks != NIL || (level->commandType != CMD_SELECT && level->commandType != CMD_INSERT);
}

Query *make_select()
{
    Query *query = makeNode(Query);
    query->commandType = CMD_SELECT;
    query->canSetTag = true;
    query->jointree = makeFromExpr(NIL, nullptr);
    return query;
}

int add_subquery(Query *query, Query *subquery, const char *alias, bool lateral)
{
    List *names = NIL;
    for (const TargetEntry *entry : Each<TargetEntry>(subquery->targetList))
        if (!entry->resjunk)
            names =
                lappend(names, makeString(pstrdup(entry->resname != nullptr ? entry->resname : "?column?")));
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = subquery;
    entry->eref = makeAlias(alias, names);
    entry->lateral = lateral;
    entry->inFromCl = true;
    query->rtable = lappend(query->rtable, entry);
    return list_length(query->rtable);
}

RangeTblRef *make_reference(int index)
{
    RangeTblRef *reference = makeNode(RangeTblRef);
    reference->rtindex = index;
    return reference;
}

Var *column_of(int index, const TargetEntry *entry)
{
    return makeVarFromTargetEntry(index, const_cast<TargetEntry *>(entry));
}

TargetEntry *add_column(Query *query, Expr *expression, const char *name)
{
    return add_target(query->targetList, expression, name);
}

void select_from(Query *query, Query *subquery)
{
    assert(query->rtable == NIL);
    query->jointree =
        makeFromExpr(list_of(make_reference(add_subquery(query, subquery, "sequenced"))), nullptr);
}

void push_down(Query *query, int levels)
{
    IncrementVarSublevelsUp(as_node(query), levels, 1);
}

void fence(Query *query)
{
    if (query->limitOffset == nullptr && query->limitCount == nullptr) {
        query->limitOffset = as_node(make_bigint(0));
        query->limitOption = LIMIT_OPTION_COUNT;
    }
}

Expr *make_operator(Oid oid, Expr *left, Expr *right)
{
    const Oid declared = get_op_rettype(oid);
    Expr *call = make_opclause(oid, IsPolymorphicType(declared) ? exprType(as_node(left)) : declared, false,
                               copy_of(left), copy_of(right), InvalidOid, InvalidOid);
    set_opfuncid(castNode(OpExpr, call));
    return call;
}

Expr *make_aggregate(Oid function, Expr *argument)
{
    Aggref *call = makeNode(Aggref);
    call->aggfnoid = function;
    call->aggtype = INT8OID;
    call->aggstar = argument == nullptr;
    if (argument != nullptr) {
        call->aggargtypes = lappend_oid(NIL, exprType(as_node(argument)));
        add_target(call->args, argument);
    }
    call->aggkind = AGGKIND_NORMAL;
    call->aggno = call->aggtransno = call->location = -1;
    return as_expr(call);
}

Expr *make_coalesce(Expr *value, Expr *otherwise)
{
    CoalesceExpr *choice = makeNode(CoalesceExpr);
    choice->coalescetype = getBaseType(exprType(as_node(value)));
    choice->coalescecollid = exprCollation(as_node(value));
    choice->args = list_of(copy_of(value), copy_of(otherwise));
    choice->location = -1;
    return as_expr(choice);
}

Expr *make_all_time(Oid range_type)
{
    TypeCacheEntry *type = lookup_type_cache(range_type, TYPECACHE_RANGE_INFO);
    RangeType *always = compat::make_range(type, {0, true, false, true}, {0, true, false, false});
    return as_expr(makeConst(range_type, -1, InvalidOid, -1, RangeTypePGetDatum(always), false, false));
}

} // namespace temporal::sequenced
