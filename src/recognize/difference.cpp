#include "recognize/difference.hpp"

#include "recognize/arithmetic.hpp"

namespace temporal {

namespace {

// No step of floating-point or numeric arithmetic is off by as much as this fraction of its result.
constexpr double rounding_error = 1e-12;
// The errors of so many steps together are still below that.
constexpr int most_steps = 12;

// A Limit on a measure says that sign * measure <= scale * distance + shift.
struct Limit {
    double sign;
    Expr *distance; // It is the operand that the measure is compared with.
    double scale;
    double shift = 0;
    bool strict;
    bool admits_nan;         // NaN is the greatest number, and so passes any lower limit.
    bool is_verbatim = true; // Nothing but abs() lies between the comparison and the measure.
    int steps = 0;

    Limit loosened(double slack) const
    {
        Limit limit = *this;
        limit.shift += slack + std::abs(shift) * rounding_error;
        limit.is_verbatim = false;
        limit.steps++;
        return limit;
    }

    // These return the limit on x, if this is the one on x + term or on x * factor.
    Limit without_term(double term) const
    {
        Limit limit = loosened(std::abs(term) * rounding_error);
        limit.shift -= sign * term;
        return limit;
    }

    Limit without_factor(double factor) const
    {
        Limit limit = loosened(0);
        limit.sign = factor < 0 ? -sign : sign;
        limit.scale /= std::abs(factor);
        limit.shift /= std::abs(factor);
        return limit;
    }

    std::optional<double> constant() const
    {
        const std::optional<double> value = number_in(distance);
        if (!value)
            return std::nullopt;
        return scale * *value + std::abs(scale * *value) * rounding_error + loosened(0).shift;
    }

    // Returns the right-hand side as a float8, or null if the distance is no number.
    Expr *expression() const
    {
        Expr *value = as_float(distance);
        if (value == nullptr)
            return nullptr;
        const auto apply = [](Oid function, Expr *left, Expr *right) {
            return make_call(function, FLOAT8OID, list_of(left, right));
        };
        Expr *error = apply(F_FLOAT8MUL, make_call(F_ABS_FLOAT8, FLOAT8OID, list_of(value)),
                            make_float(std::abs(scale) * rounding_error));
        return apply(F_FLOAT8PL, apply(F_FLOAT8PL, apply(F_FLOAT8MUL, value, make_float(scale)), error),
                     make_float(loosened(0).shift));
    }
};

// An Offset is an integer or an interval, and says that sign * (x - y) <= value, or -value if it is negated.
struct Offset {
    Expr *value = nullptr;
    bool negated = false;
    bool is_exact = false;
};

// Offsets are added with saturation. That loses nothing as long as no sum reaches the end of the ticks.
bool cannot_saturate(Expr *operand, Expr *offset)
{
    const auto is_narrow = [](Expr *value) { return scale_of(base_type_of(value)) <= Scale::int32; };
    if (is_narrow(operand))
        return is_narrow(offset);
    const Const *constant = node_as(Const, offset);
    if (constant == nullptr || constant->constisnull || constant->consttype != INTERVALOID)
        return false;
    const Interval *interval = DatumGetIntervalP(constant->constvalue);
    const core::Cut length = core::Cut{interval->day} * USECS_PER_DAY + interval->time;
    constexpr int64 room = core::max_tick - END_TIMESTAMP;
    return interval->month == 0 && -room < length && length < room;
}

// The limit must be in ticks of the operands. An offset that does not fit raises an error for its row, which
// then meets all rows of its key.
Offset offset_for(const Limit &limit, Expr *x, Expr *y)
{
    const Oid given = base_type_of(limit.distance);
    if (limit.is_verbatim && (given == INTERVALOID || time_type_of(given).kind == TimeKind::integer))
        return {limit.distance, limit.scale < 0,
                cannot_saturate(x, limit.distance) && cannot_saturate(y, limit.distance)};

    // Only an interval leaves an infinite timestamp infinite.
    const TimeType type = time_type_of(base_type_of(x));
    const bool is_interval = type.kind == TimeKind::calendar && type.type != DATEOID;
    if (const std::optional<double> ticks = limit.constant()) {
        if (!(std::abs(*ticks) < 9e18))
            return {};
        const auto whole = static_cast<int64>(std::floor(*ticks));
        return {is_interval ? make_interval(whole) : make_bigint(whole)};
    }
    // Both conversions round to the nearest tick, which is not below the greatest tick within the limit.
    Expr *ticks = IsA(limit.distance, Const) ? nullptr : limit.expression();
    if (ticks == nullptr)
        return {};
    return {is_interval ? make_call(F_INTERVAL_MUL, INTERVALOID, list_of(make_interval(1), ticks))
                        : make_call(F_INT8_FLOAT8, INT8OID, list_of(ticks))};
}

// Turns lesser <= greater into lesser <= greater + offset, by changing the bound of the given side.
void add_offset(Inequality &inequality, int side, const Offset &offset)
{
    const bool on_lesser = side == inequality.lesser_side;
    auto *moved = nth<Comparand>((on_lesser ? inequality.lesser : inequality.greater).comparands, 0);
    moved->offset = offset.value;
    moved->subtract = offset.negated != on_lesser;
}

// Returns the greater of the offset and zero. That has no value if it is known to be zero.
Offset at_least_zero(const Offset &offset)
{
    const Oid type = base_type_of(offset.value);
    Expr *zero = type == INTERVALOID ? make_interval(0) : make_bigint(0);
    Expr *value = offset.value;
    if (type == INT2OID || type == INT4OID)
        value = make_call(type == INT2OID ? F_INT8_INT2 : F_INT8_INT4, INT8OID, list_of(value));
    MinMaxExpr *choice = makeNode(MinMaxExpr);
    choice->minmaxtype = exprType(as_node(zero));
    choice->op = offset.negated ? IS_LEAST : IS_GREATEST;
    choice->args = list_of(value, zero);
    choice->location = -1;
    value = IsA(offset.value, Const) ? evaluate_expr(as_expr(choice), choice->minmaxtype, -1, InvalidOid)
                                     : as_expr(choice);
    return {equal(value, zero) ? nullptr : value, offset.negated};
}

// Recognises LEAST(a.e, b.e) - GREATEST(a.s, b.s) >= length. A negative length allows a gap. A positive one is
// taken for zero, since it would reverse the periods that are shorter.
List *from_common_length(const Sides &sides, Expr *ends, Expr *starts, const Offset &offset)
{
    List *twins = from_greatest_and_least(sides, {starts, ends, false, InvalidOid});
    const Offset gap = twins != NIL ? at_least_zero(offset) : Offset{};
    for (Inequality *twin : Each<Inequality>(gap.value != nullptr ? twins : NIL))
        add_offset(*twin, std::max(sides.of(gap.value), 0), gap);
    return always_rechecked(twins);
}

List *from_ticks(const Sides &sides, Expr *x, Expr *y, const Limit &limit)
{
    const Offset offset = offset_for(limit, x, y);
    if (offset.value == nullptr)
        return NIL;
    Inequality *inequality = inequality_between(
        sides, {limit.sign > 0 ? x : y, limit.sign > 0 ? y : x, offset.is_exact && limit.strict, InvalidOid});
    if (inequality == nullptr)
        return limit.sign < 0 ? from_common_length(sides, x, y, offset) : NIL;
    // An offset that reads neither side goes to y, so that two limits on x - y leave x an instant.
    const int side = sides.of(offset.value);
    add_offset(*inequality, side == Sides::neither ? sides.of(y) : side, offset);
    inequality->recheck = offset.is_exact ? Recheck::never : Recheck::always;
    return list_of(inequality);
}

// A float8 or a numeric takes no offset, but a moderate constant can be added to it without overflow.
List *from_fractions(const Sides &sides, const Function &difference, const Limit &limit)
{
    const std::optional<double> width = limit.constant();
    if (!width || !(std::abs(*width) < 1e15))
        return NIL;
    const bool is_float = difference.oid == F_FLOAT8MI;
    const Oid type = is_float ? FLOAT8OID : NUMERICOID;
    const auto constant = [&](double value) {
        return is_float ? make_float(value)
                        : as_expr(makeConst(type, -1, InvalidOid, -1,
                                            DirectFunctionCall1(float8_numeric, Float8GetDatum(value)), false,
                                            false));
    };
    Expr *x = difference.argument(0);
    Expr *y = make_call(is_float ? F_FLOAT8PL : F_NUMERIC_ADD, type,
                        list_of(difference.argument(1), constant(limit.sign * *width)));
    Expr *lesser = limit.sign > 0 ? x : y;
    if (limit.admits_nan) {
        Expr *is_nan = make_call(is_float ? F_FLOAT8EQ : F_NUMERIC_EQ, BOOLOID,
                                 list_of(lesser, constant(get_float8_nan())));
        lesser = only_if(is_nan, constant(-get_float8_infinity()), lesser);
    }
    Inequality *inequality = inequality_between(sides, {lesser, limit.sign > 0 ? y : x, false, InvalidOid});
    return inequality != nullptr ? always_rechecked(list_of(inequality)) : NIL;
}

// Recognises extract(epoch FROM x) - extract(epoch FROM y).
List *from_epochs(const Sides &sides, const Arithmetic &subtraction, const Limit &limit)
{
    const Arithmetic x = arithmetic_of(subtraction.left);
    const Arithmetic y = arithmetic_of(subtraction.right);
    if (x.operation != Operation::epoch || y.operation != Operation::epoch ||
        base_type_of(x.left) != base_type_of(y.left) || base_type_of(x.left) == INTERVALOID)
        return NIL;
    // A float8 holds the seconds of the latest timestamps to 2 ms. A numeric is rounded there too.
    constexpr double precision = 0.005;
    return from_ticks(sides, x.left, y.left, limit.loosened(precision).without_factor(1.0 / USECS_PER_SEC));
}

List *from_measure(const Sides &sides, Expr *measure, const Limit &limit);

// Undoes an operation whose one operand is a constant.
List *from_operation_with_constant(const Sides &sides, const Arithmetic &step, const Limit &limit)
{
    const std::optional<double> left = number_in(step.left);
    const std::optional<double> right = number_in(step.right);
    if (!left && !right)
        return NIL;
    Expr *rest = right ? step.left : step.right;
    const double constant = right ? *right : *left;
    if (step.operation == Operation::addition)
        return from_measure(sides, rest, limit.without_term(constant));
    if (step.operation == Operation::subtraction)
        return from_measure(sides, rest,
                            right ? limit.without_term(-constant)
                                  : limit.without_term(constant).without_factor(-1));
    if (std::abs(constant) < 1e-15)
        return NIL;
    if (step.operation == Operation::multiplication)
        return from_measure(sides, rest, limit.without_factor(constant));
    if (!right)
        return NIL;
    // A numeric quotient has at least 16 digits.
    const double truncated = step.operation == Operation::integer_division ? 1 : 0;
    return from_measure(sides, rest, limit.loosened(truncated).without_factor(1 / constant));
}

List *from_measure(const Sides &sides, Expr *measure, const Limit &limit)
{
    if (limit.steps > most_steps)
        return NIL;
    const Function call = call_of(measure);
    if (is_difference(call))
        if (List *implied = from_ticks(sides, call.argument(0), call.argument(1), limit))
            return implied;

    const Arithmetic step = arithmetic_of(measure);
    switch (step.operation) {
    case Operation::other:
        return NIL;
    case Operation::conversion:
        return from_measure(sides, step.left, limit.loosened(0));
    case Operation::rounding:
        return from_measure(sides, step.left, limit.loosened(1));
    case Operation::negation:
        return from_measure(sides, step.left, limit.without_factor(-1));
    case Operation::absolute: {
        if (limit.sign < 0)
            return NIL;
        Limit half = limit;
        half.steps += most_steps / 3; // Each abs() doubles the work.
        List *implied = from_measure(sides, step.left, half);
        half.sign = -1;
        return list_concat(implied, from_measure(sides, step.left, half));
    }
    case Operation::epoch:
    case Operation::days: {
        const Function difference = call_of(step.left);
        if (!is_difference(difference) ||
            (step.operation == Operation::days && difference.oid == F_TIME_MI_TIME))
            return NIL;
        const Limit in_ticks = step.operation == Operation::epoch
                                   ? limit.without_factor(1.0 / USECS_PER_SEC)
                                   : limit.loosened(1).without_factor(1.0 / USECS_PER_DAY);
        return from_ticks(sides, difference.argument(0), difference.argument(1), in_ticks);
    }
    case Operation::subtraction:
        if (List *implied = from_epochs(sides, step, limit))
            return implied;
        if (List *implied = is_difference(call) ? NIL : from_fractions(sides, call, limit))
            return implied;
        [[fallthrough]];
    default:
        return from_operation_with_constant(sides, step, limit);
    }
}

} // namespace

List *from_limited_difference(const Sides &sides, const Comparison &comparison)
{
    const bool is_upper_limit = sides.of(comparison.lesser) == Sides::both;
    if (is_upper_limit == (sides.of(comparison.greater) == Sides::both))
        return NIL;
    const double sign = is_upper_limit ? 1 : -1;
    return from_measure(sides, is_upper_limit ? comparison.lesser : comparison.greater,
                        {.sign = sign,
                         .distance = is_upper_limit ? comparison.greater : comparison.lesser,
                         .scale = sign,
                         .strict = comparison.strict,
                         .admits_nan = !is_upper_limit});
}

} // namespace temporal
