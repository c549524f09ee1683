#include "recognize/fraction.hpp"

#include "recognize/arithmetic.hpp"

namespace temporal {

namespace {

// A fraction is a short expression. This bounds the work on any other.
constexpr int most_nodes = 100;

enum class Sign : uint8 { not_negative, positive };

bool has_sign(const Interval &interval, Sign sign)
{
    const auto [least, greatest] =
        std::minmax({TimeOffset{interval.month}, TimeOffset{interval.day}, interval.time});
    return least >= 0 && (greatest > 0 || sign == Sign::not_negative);
}

// Premises collects what must hold of the rows of each side, for expressions to have their expected signs.
class Premises {
public:
    explicit Premises(const Sides &sides) : sides_(sides) {}

    // The expression must have the sign or be NULL. Returns false if that does not follow from tests of single
    // rows.
    bool expect(Expr *expression, Sign sign)
    {
        if (const std::optional<double> number = number_in(expression))
            return sign == Sign::positive ? *number > 0 : *number >= 0;
        if (const Const *constant = node_as(Const, expression))
            return constant->consttype == INTERVALOID && !constant->constisnull &&
                   has_sign(*DatumGetIntervalP(constant->constvalue), sign);
        // A multiple of a short interval may be rounded to zero.
        const Function call = call_of(expression);
        if (call.is_any_of({F_INTERVAL_MUL, F_MUL_D_INTERVAL}))
            return sign == Sign::not_negative && expect_all(call.arguments, sign);
        if (const int side = sides_.of(expression); side != Sides::both)
            return add_test(std::max(side, 0), expression, sign, IS_NOT_FALSE);
        if (const MinMaxExpr *choice = node_as(MinMaxExpr, expression))
            return expect_all(choice->args, sign);
        if (IsA(expression, NullIfExpr))
            return expect(nth<Expr>(castNode(NullIfExpr, expression)->args, 0), sign);
        if (is_difference(call))
            return expect_of_hull(call, sign);

        const Arithmetic step = arithmetic_of(expression);
        switch (step.operation) {
        case Operation::conversion:
        case Operation::epoch:
            return expect(step.left, sign);
        case Operation::addition:
        case Operation::multiplication:
        case Operation::division:
            return expect_all(call.arguments, sign);
        case Operation::integer_division:
            return sign == Sign::not_negative && expect_all(call.arguments, sign);
        default:
            return false;
        }
    }

    // Makes the bound NULL, and so open, for the rows of its side that fail a test.
    void apply(Bound &bound, int side) const
    {
        auto *comparand = nth<Comparand>(bound.comparands, 0);
        if (tests_[side] != NIL)
            comparand->value = only_if(make_ands_explicit(tests_[side]), comparand->value);
    }

private:
    bool expect_all(List *expressions, Sign sign)
    {
        for (Expr *expression : Each<Expr>(expressions))
            if (!expect(expression, sign))
                return false;
        return true;
    }

    // GREATEST(a.e, b.e) - LEAST(a.s, b.s) is at least a.e - a.s, unless that is NULL.
    bool expect_of_hull(const Function &difference, Sign sign)
    {
        const MinMaxExpr *ends = node_as(MinMaxExpr, difference.argument(0));
        const MinMaxExpr *starts = node_as(MinMaxExpr, difference.argument(1));
        if (ends == nullptr || starts == nullptr || ends->op != IS_GREATEST || starts->op != IS_LEAST)
            return false;
        Expr *end = nth<Expr>(ends->args, 0);
        const int side = sides_.of(end);
        for (Expr *start : Each<Expr>(side >= 0 ? starts->args : NIL))
            if (sides_.of(start) == side)
                return add_test(
                    side, make_call(difference.oid, get_func_rettype(difference.oid), list_of(end, start)),
                    sign, IS_TRUE);
        return false;
    }

    bool add_test(int side, Expr *value, Sign sign, BoolTestType passes)
    {
        const auto test = [&](Oid function, Expr *left, Expr *right) {
            BooleanTest *outcome = makeNode(BooleanTest);
            outcome->arg = make_call(function, BOOLOID, list_of(left, right));
            outcome->booltesttype = passes;
            outcome->location = -1;
            tests_[side] = list_append_unique(tests_[side], outcome);
        };
        // Any other interval may have fields of different signs.
        if (base_type_of(value) == INTERVALOID && is_difference(call_of(value))) {
            test(sign == Sign::positive ? F_INTERVAL_GT : F_INTERVAL_GE, value, make_interval(0));
            return true;
        }
        Expr *number = as_float(value);
        if (number == nullptr)
            return false;
        test(sign == Sign::positive ? F_FLOAT8GT : F_FLOAT8GE, number, make_float(0));
        // NaN counts as positive, and makes a fraction pass any limit.
        if (time_type_of(base_type_of(value)).kind != TimeKind::integer)
            test(F_FLOAT8LT, number, make_float(get_float8_infinity()));
        return true;
    }

    const Sides &sides_;
    std::array<List *, 2> tests_{};
};

// Returns the x of GREATEST(x, 0) or COALESCE(x, 0), or null.
Expr *replaced_by_zero(Expr *expression)
{
    const MinMaxExpr *choice = node_as(MinMaxExpr, expression);
    List *arguments = choice != nullptr && choice->op == IS_GREATEST ? choice->args
                      : IsA(expression, CoalesceExpr)                ? castNode(CoalesceExpr, expression)->args
                                                                     : NIL;
    for (int i = 0; i < 2 && list_length(arguments) == 2; i++)
        if (Expr *argument = nth<Expr>(arguments, i);
            number_in(argument) == 0.0 || equal(argument, make_interval(0)))
            return nth<Expr>(arguments, 1 - i);
    return nullptr;
}

// Returns the twins of the common length within a fraction, and raises `needed` to the sign that the fraction
// must have for that length not to be negative.
List *find_common_length(const Sides &sides, Expr *fraction, Premises &premises, Sign &needed)
{
    const auto twins_of = [&](Expr *length) {
        const Function call = call_of(length);
        return is_difference(call)
                   ? from_greatest_and_least(sides, {call.argument(1), call.argument(0), false, InvalidOid})
                   : NIL;
    };
    if (List *twins = twins_of(fraction))
        return twins;
    const auto within = [&](Expr *part, Sign sign) {
        needed = std::max(needed, sign);
        return find_common_length(sides, part, premises, needed);
    };
    if (Expr *part = replaced_by_zero(fraction))
        return within(part, Sign::positive);

    const Arithmetic step = arithmetic_of(fraction);
    switch (step.operation) {
    case Operation::conversion:
    case Operation::epoch:
        return within(step.left, Sign::not_negative);
    case Operation::rounding:
    case Operation::days:
        return within(step.left, Sign::positive);
    case Operation::addition:
        // Periods that include their last day have one day more in common.
        needed = Sign::positive;
        return number_in(step.right) == 1.0 ? twins_of(step.left) : NIL;
    case Operation::multiplication: {
        const bool factor_is_first = sides.of(step.left) != Sides::both;
        return premises.expect(factor_is_first ? step.left : step.right, Sign::positive)
                   ? within(factor_is_first ? step.right : step.left, Sign::not_negative)
                   : NIL;
    }
    case Operation::division:
    case Operation::integer_division:
        // A divisor of zero raises an error.
        return premises.expect(step.right, Sign::not_negative) ? within(step.left, Sign::positive) : NIL;
    default:
        return NIL;
    }
}

} // namespace

List *from_least_fraction(const Sides &sides, const Comparison &comparison)
{
    List *operands = list_of(comparison.lesser, comparison.greater);
    if (!has_at_most_nodes(operands, most_nodes) ||
        !contains(comparison.greater, [](Node *node) { return IsA(node, MinMaxExpr); }) ||
        contain_volatile_functions(as_node(operands)))
        return NIL;
    Premises premises(sides);
    Sign needed = Sign::not_negative;
    List *twins = find_common_length(sides, comparison.greater, premises, needed);
    if (twins == NIL || !premises.expect(comparison.lesser, comparison.strict ? Sign::not_negative : needed))
        return NIL;
    for (Inequality *twin : Each<Inequality>(twins)) {
        premises.apply(twin->lesser, twin->lesser_side);
        premises.apply(twin->greater, 1 - twin->lesser_side);
    }
    return always_rechecked(twins);
}

} // namespace temporal
