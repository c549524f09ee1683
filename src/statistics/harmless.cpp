#include "statistics/harmless.hpp"

namespace temporal {

namespace {

// A longer expression is not cheap, whatever its parts are.
constexpr int most_nodes = 64;

// Arithmetic, casts and the like. Constant text is a unit, a time zone or a range's brackets.
bool computes_with_quantities(const Function &call, Oid result)
{
    for (Node *argument : Each<Node>(call.arguments))
        if (!is_quantity(exprType(argument)) && !(IsA(argument, Const) && exprType(argument) == TEXTOID))
            return false;
    return is_quantity(result) && call.oid != F_FACTORIAL;
}

bool is_cheap_by_itself(Node *node)
{
    if (const Var *column = node_as(Var, node))
        return column->varattno > 0 && column->varlevelsup == 0;
    if (IsA(node, Param) || IsA(node, PlaceHolderVar) || IsA(node, CoerceViaIO))
        return false;
    const Function call = call_of(node);
    return !OidIsValid(call.oid) || get_func_leakproof(call.oid) || call.is_any_of({F_ENUM_EQ, F_ENUM_NE}) ||
           computes_with_quantities(call, exprType(node));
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
