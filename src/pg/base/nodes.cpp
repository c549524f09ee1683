#include "pg/base/nodes.hpp"

namespace temporal {

int index_of(const List *list, const void *node)
{
    for (int i = 0; i < list_length(list); i++)
        if (equal(list_nth(list, i), node))
            return i;
    return -1;
}

int intern(List *&list, void *node)
{
    if (const int index = index_of(list, node); index >= 0)
        return index;
    list = lappend(list, node);
    return list_length(list) - 1;
}

Function call_of(const void *node)
{
    if (node != nullptr && IsA(node, FuncExpr)) {
        const auto *call = static_cast<const FuncExpr *>(node);
        return {call->funcid, call->args, call->inputcollid};
    }
    if (node != nullptr && IsA(node, OpExpr)) {
        const auto *call = static_cast<const OpExpr *>(node);
        return {OidIsValid(call->opfuncid) ? call->opfuncid : get_opcode(call->opno), call->args,
                call->inputcollid};
    }
    return {};
}

Expr *without_relabel(Expr *expression)
{
    while (IsA(expression, RelabelType))
        expression = castNode(RelabelType, expression)->arg;
    return expression;
}

TargetEntry *add_target(List *&targets, Expr *expression, const char *name)
{
    if (list_length(targets) >= MaxAttrNumber)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("a step of a sequenced query can have at most %d columns", MaxAttrNumber),
                errhint("Select fewer columns, or divide the query."));
    TargetEntry *entry = makeTargetEntry(expression, static_cast<AttrNumber>(list_length(targets) + 1),
                                         name != nullptr ? pstrdup(name) : nullptr, false);
    targets = lappend(targets, entry);
    return entry;
}

bool has_at_most_nodes(const void *expression, int most)
{
    return !contains(expression, [&](Node *) { return --most < 0; });
}

void sort_by_cost(List *paths)
{
    list_sort(paths, [](const ListCell *a, const ListCell *b) {
        return compare_path_costs(static_cast<Path *>(lfirst(a)), static_cast<Path *>(lfirst(b)), TOTAL_COST);
    });
}

Expr *make_call(Oid function, Oid type, List *arguments)
{
    return as_expr(
        makeFuncExpr(function, type, copy_of(arguments), InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

Expr *make_integer(int32 value)
{
    return as_expr(makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value), false, true));
}

Expr *make_bigint(int64 value)
{
    return as_expr(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false, true));
}

Expr *make_not_null(Expr *value)
{
    NullTest *test = makeNode(NullTest);
    test->arg = value;
    test->nulltesttype = IS_NOT_NULL;
    test->location = -1;
    return as_expr(test);
}

Expr *only_if(Expr *condition, Expr *value, Expr *otherwise)
{
    if (condition == nullptr)
        return value;
    CaseWhen *branch = makeNode(CaseWhen);
    branch->expr = copy_of(condition);
    branch->result = value;
    CaseExpr *choice = makeNode(CaseExpr);
    choice->casetype = exprType(as_node(value));
    choice->casecollid = exprCollation(as_node(value));
    choice->args = list_of(branch);
    choice->defresult =
        otherwise != nullptr ? otherwise : as_expr(makeNullConst(choice->casetype, -1, choice->casecollid));
    choice->location = branch->location = -1;
    return as_expr(choice);
}

char *describe(PlannerInfo *root, List *expressions)
{
    // The deparser cannot look into a query that is half planned, so it gets parameters, whose numbers we
    // replace.
    constexpr int first_number = 100000;
    List *names = NIL;
    const auto stand_in = [&](Node *node) -> Node * {
        if (const Var *var = node_as(Var, node)) {
            RangeTblEntry *entry = planner_rt_fetch(var->varno, root);
            names = lappend(
                names, psprintf("%s.%s", entry->eref->aliasname, get_rte_attribute_name(entry, var->varattno)));
        } else if (IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
                   (IsA(node, Param) && castNode(Param, node)->paramkind != PARAM_EXTERN)) {
            names = lappend(names, pstrdup("..."));
        } else {
            return nullptr;
        }
        Param *parameter = makeNode(Param);
        parameter->paramkind = PARAM_EXTERN;
        parameter->paramid = first_number + list_length(names) - 1;
        parameter->paramtype = exprType(node);
        parameter->paramtypmod = exprTypmod(node);
        return as_node(parameter);
    };
    Datum sql = CStringGetTextDatum(
        deparse_expression(as_node(make_ands_explicit(replaced(expressions, stand_in))), NIL, false, false));
    for (int i = 0; i < list_length(names); i++)
        sql = DirectFunctionCall3Coll(replace_text, C_COLLATION_OID, sql,
                                      CStringGetTextDatum(psprintf("$%d", first_number + i)),
                                      CStringGetTextDatum(nth<char>(names, i)));
    return TextDatumGetCString(sql);
}

} // namespace temporal
