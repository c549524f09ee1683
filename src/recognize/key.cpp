#include "recognize/key.hpp"

namespace temporal {

namespace {

bool tests_for_null(Expr *condition, Expr *value)
{
    // A composite value IS NULL also when its fields are.
    const NullTest *test = node_as(NullTest, condition);
    return test != nullptr && test->nulltesttype == IS_NULL && !test->argisrow &&
           equal(without_relabel(test->arg), without_relabel(value));
}

bool tests_both_for_null(Expr *condition, List *values)
{
    List *tests = is_andclause(condition) ? castNode(BoolExpr, condition)->args : NIL;
    for (int first = 0; first < 2 && list_length(tests) == 2; first++)
        if (tests_for_null(nth<Expr>(tests, first), nth<Expr>(values, 0)) &&
            tests_for_null(nth<Expr>(tests, 1 - first), nth<Expr>(values, 1)))
            return true;
    return false;
}

const OpExpr *binary_operator(Expr *expression)
{
    const OpExpr *call = node_as(OpExpr, expression);
    return call != nullptr && list_length(call->args) == 2 ? call : nullptr;
}

} // namespace

std::optional<Equality> key_equality_of(Expr *condition)
{
    if (const OpExpr *call = binary_operator(condition))
        return Equality{call, false};
    if (is_notclause(condition) && IsA(get_notclausearg(condition), DistinctExpr))
        return Equality{reinterpret_cast<const OpExpr *>(get_notclausearg(condition)), true};
    List *branches = is_orclause(condition) ? castNode(BoolExpr, condition)->args : NIL;
    for (int first = 0; first < 2 && list_length(branches) == 2; first++)
        if (const OpExpr *call = binary_operator(nth<Expr>(branches, first));
            call != nullptr && tests_both_for_null(nth<Expr>(branches, 1 - first), call->args))
            return Equality{call, true};
    return std::nullopt;
}

} // namespace temporal
