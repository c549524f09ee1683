#include "pg/base/expressions.hpp"

namespace temporal {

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

void check_execute_right(Oid function, Oid role, ObjectType kind)
{
    if (!OidIsValid(function))
        return;
    if (const AclResult result = compat::check_execute(function, role); result != ACLCHECK_OK)
        aclcheck_error(result, kind, get_func_name(function));
    InvokeFunctionExecuteHook(function);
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

Expr *make_null_like(const void *value)
{
    const auto *node = static_cast<const Node *>(value);
    return as_expr(makeNullConst(exprType(node), exprTypmod(node), exprCollation(node)));
}

Expr *make_row(List *fields, const List *names)
{
    RowExpr *row = makeNode(RowExpr);
    row->args = fields;
    row->row_typeid = RECORDOID;
    row->row_format = COERCE_IMPLICIT_CAST;
    row->colnames = copy_of(names);
    row->location = -1;
    return as_expr(row);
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

} // namespace temporal
