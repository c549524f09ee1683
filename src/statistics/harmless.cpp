#include "statistics/harmless.hpp"

namespace temporal {

namespace {

// A longer expression is not cheap, whatever its parts are.
constexpr int most_nodes = 64;

// The time of a comparison or a calculation grows with the size of a constant, such as a list after IN.
constexpr size_t widest_constant = 512;

// Other functions that yield a numeric from a numeric, such as exp() and power(), take microseconds for a
// value.
bool is_simple_on_numerics(const Function &call)
{
    return call.is_any_of({F_NUMERIC_ADD, F_NUMERIC_SUB, F_NUMERIC_MUL, F_NUMERIC_DIV, F_NUMERIC_UMINUS,
                           F_NUMERIC_ABS, F_ABS_NUMERIC, F_NUMERIC_NUMERIC_INT4, F_ROUND_NUMERIC,
                           F_FLOOR_NUMERIC, F_CEIL_NUMERIC});
}

// Tells whether the call is arithmetic, a cast or the like. Constant text among its arguments is a unit, a time
// zone or a range's brackets.
bool computes_with_quantities(const Function &call, Oid result)
{
    for (Node *argument : Each<Node>(call.arguments)) {
        const Oid type = exprType(argument);
        if (!is_quantity(type) && !(IsA(argument, Const) && type == TEXTOID))
            return false;
        if (result == NUMERICOID && getBaseType(type) == NUMERICOID && !is_simple_on_numerics(call))
            return false;
    }
    return is_quantity(result) && call.oid != F_FACTORIAL;
}

bool is_cheap_call(const Function &call, Oid result)
{
    return catalog_row<FormData_pg_proc>(PROCOID, call.oid).procost <= 1 &&
           (get_func_leakproof(call.oid) || call.is_any_of({F_ENUM_EQ, F_ENUM_NE}) ||
            computes_with_quantities(call, result));
}

bool is_cheap_by_itself(Node *node)
{
    if (const Var *column = node_as(Var, node))
        return column->varattno > 0 && column->varlevelsup == 0;
    if (const Const *constant = node_as(Const, node))
        return constant->constisnull || constant->constlen != -1 ||
               toast_raw_datum_size(constant->constvalue) <= widest_constant;
    if (const ScalarArrayOpExpr *test = node_as(ScalarArrayOpExpr, node))
        return IsA(lsecond(test->args), Const) &&
               is_cheap_call({get_opcode(test->opno), list_of(nth<Expr>(test->args, 0))}, BOOLOID);
    if (IsA(node, Param) || IsA(node, PlaceHolderVar) || IsA(node, CoerceViaIO))
        return false;
    const Function call = call_of(node);
    return !OidIsValid(call.oid) || is_cheap_call(call, exprType(node));
}

bool is_unknown_while_planning(Node *node)
{
    return IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, Param) || IsA(node, CaseTestExpr);
}

} // namespace

bool is_harmless(Node *expression)
{
    return has_at_most_nodes(expression, most_nodes) && risk_of(expression) <= Risk::values &&
           !contains(expression, [](Node *node) { return !is_cheap_by_itself(node); });
}

Node *with_known_values(Node *expression)
{
    if (!has_at_most_nodes(expression, most_nodes))
        return expression;
    return replaced(expression, [](Node *node) -> Node * {
        if (IsA(node, Const) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan))
            return node;
        if (IsA(node, List) || IsA(node, CaseWhen) || contains(node, is_unknown_while_planning))
            return nullptr;
        Node *value = node;
        if (risk_of(node) <= Risk::values)
            attempt(Risk::values, [&] {
                value = as_node(
                    evaluate_expr(as_expr(node), exprType(node), exprTypmod(node), exprCollation(node)));
            });
        return value;
    });
}

} // namespace temporal
