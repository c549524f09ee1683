#include "recognize/arithmetic.hpp"

#include "pg/period/time_type.hpp"

namespace temporal {

namespace {

bool extracts(const Function &call, const char *field)
{
    const Const *given = node_as(Const, call.argument(0));
    return given != nullptr && !given->constisnull &&
           pg_strcasecmp(TextDatumGetCString(given->constvalue), field) == 0;
}

bool is_integer_subtraction(const Function &call)
{
    return call.is_any_of(
        {F_INT2MI, F_INT4MI, F_INT8MI, F_INT24MI, F_INT42MI, F_INT28MI, F_INT82MI, F_INT48MI, F_INT84MI});
}

Operation operation_of(const Function &call)
{
    if (call.is_any_of({F_INT4_INT2, F_INT4_INT8, F_INT8_INT2, F_INT8_INT4, F_NUMERIC_INT2, F_NUMERIC_INT4,
                        F_NUMERIC_INT8, F_NUMERIC_FLOAT8, F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8,
                        F_FLOAT8_NUMERIC}))
        return Operation::conversion;
    if (call.is_any_of({F_INT4_NUMERIC, F_INT8_NUMERIC, F_INT4_FLOAT8, F_INT8_FLOAT8, F_FLOOR_NUMERIC,
                        F_FLOOR_FLOAT8, F_CEIL_NUMERIC, F_CEIL_FLOAT8, F_CEILING_NUMERIC, F_CEILING_FLOAT8,
                        F_ROUND_NUMERIC, F_ROUND_FLOAT8, F_TRUNC_NUMERIC, F_TRUNC_FLOAT8}))
        return Operation::rounding;
    if (call.is_any_of({F_ROUND_NUMERIC_INT4, F_TRUNC_NUMERIC_INT4}))
        return number_in(call.argument(1)).value_or(-1) >= 0 ? Operation::rounding : Operation::other;
    if (call.is_any_of({F_INT2UM, F_INT4UM, F_INT8UM, F_FLOAT8UM, F_NUMERIC_UMINUS}))
        return Operation::negation;
    if (call.is_any_of({F_ABS_INT2, F_ABS_INT4, F_ABS_INT8, F_ABS_FLOAT8, F_ABS_NUMERIC, F_INT2ABS, F_INT4ABS,
                        F_INT8ABS, F_FLOAT8ABS, F_NUMERIC_ABS}))
        return Operation::absolute;
    if (call.is_any_of(
            {F_INT4PL, F_INT8PL, F_INT24PL, F_INT42PL, F_INT48PL, F_INT84PL, F_FLOAT8PL, F_NUMERIC_ADD}))
        return Operation::addition;
    if (is_integer_subtraction(call) || call.is_any_of({F_FLOAT8MI, F_NUMERIC_SUB}))
        return Operation::subtraction;
    if (call.is_any_of(
            {F_INT4MUL, F_INT8MUL, F_INT24MUL, F_INT42MUL, F_INT48MUL, F_INT84MUL, F_FLOAT8MUL, F_NUMERIC_MUL}))
        return Operation::multiplication;
    if (call.is_any_of({F_FLOAT8DIV, F_NUMERIC_DIV}))
        return Operation::division;
    if (call.is_any_of({F_INT2DIV, F_INT4DIV, F_INT8DIV, F_INT24DIV, F_INT42DIV, F_INT48DIV, F_INT84DIV}))
        return Operation::integer_division;
    return Operation::other;
}

} // namespace

Arithmetic arithmetic_of(Expr *expression)
{
    const Function call = call_of(expression);
    const bool of_interval = call.is_any_of({F_EXTRACT_TEXT_INTERVAL, F_DATE_PART_TEXT_INTERVAL});
    if (of_interval || call.is_any_of({F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ,
                                       F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ})) {
        if (extracts(call, "epoch"))
            return {Operation::epoch, call.argument(1)};
        return of_interval && (extracts(call, "day") || extracts(call, "days"))
                   ? Arithmetic{Operation::days, call.argument(1)}
                   : Arithmetic{};
    }
    const Operation operation = operation_of(call);
    if (operation == Operation::other)
        return {};
    return {operation, call.argument(0), list_length(call.arguments) > 1 ? call.argument(1) : nullptr};
}

bool is_difference(const Function &call)
{
    return is_integer_subtraction(call) ||
           call.is_any_of({F_DATE_MI, F_TIMESTAMP_MI, F_TIMESTAMPTZ_MI, F_TIME_MI_TIME});
}

std::optional<double> number_in(Expr *expression)
{
    const Const *constant = node_as(Const, expression);
    if (constant == nullptr || constant->constisnull)
        return std::nullopt;
    const TimeType type = time_type_of(constant->consttype);
    double value = HUGE_VAL;
    if (type.kind == TimeKind::integer)
        value = static_cast<double>(tick_of(type.scale, constant->constvalue));
    else if (type.type == FLOAT8OID)
        value = DatumGetFloat8(constant->constvalue);
    else if (type.type == NUMERICOID)
        value = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, constant->constvalue));
    return std::abs(value) < 1e15 ? std::optional(value) : std::nullopt;
}

Expr *as_float(Expr *number)
{
    constexpr auto casts = std::to_array<std::pair<Oid, Oid>>({{INT2OID, F_FLOAT8_INT2},
                                                               {INT4OID, F_FLOAT8_INT4},
                                                               {INT8OID, F_FLOAT8_INT8},
                                                               {FLOAT4OID, F_FLOAT8_FLOAT4},
                                                               {NUMERICOID, F_FLOAT8_NUMERIC}});
    // A number that was cast to numeric is slow to cast once more.
    const Function call = call_of(number);
    if (call.is_any_of({F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8}))
        number = call.argument(0);
    const Oid type = getBaseType(exprType(as_node(number)));
    for (const auto &[from, function] : casts)
        if (type == from)
            return make_call(function, FLOAT8OID, list_of(number));
    return type == FLOAT8OID ? number : nullptr;
}

Expr *make_float(double value)
{
    return as_expr(makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(value), false, true));
}

Expr *make_interval(TimeOffset microseconds)
{
    auto *interval = create<Interval>();
    interval->time = microseconds;
    return as_expr(
        makeConst(INTERVALOID, -1, InvalidOid, sizeof(Interval), IntervalPGetDatum(interval), false, false));
}

} // namespace temporal
