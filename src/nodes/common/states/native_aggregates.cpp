#include "nodes/common/states/native_aggregates.hpp"

#include "pg/internals/numeric_layout.hpp"

namespace temporal {

using core::NativeKind;
using core::WordType;

namespace {

struct Known {
    Oid function;
    NativeKind kind;
    WordType type;
    NativeForm::Result result;
};

using enum core::NativeKind;
constexpr auto known_aggregates = std::to_array<Known>({
    {F_COUNT_, count, WordType::int64, NativeForm::count},
    {F_COUNT_ANY, count, WordType::int64, NativeForm::count},
    {F_SUM_INT2, integer_sum, WordType::int16, NativeForm::word},
    {F_SUM_INT4, integer_sum, WordType::int32, NativeForm::word},
    {F_SUM_INT8, integer_sum, WordType::int64, NativeForm::numeric},
    {F_SUM_NUMERIC, integer_sum, WordType::decimal, NativeForm::numeric},
    {F_SUM_FLOAT4, float4_sum, WordType::float4, NativeForm::real},
    {F_SUM_FLOAT8, float8_sum, WordType::float8, NativeForm::real},
    {F_AVG_INT2, integer_sum, WordType::int16, NativeForm::numeric_average},
    {F_AVG_INT4, integer_sum, WordType::int32, NativeForm::numeric_average},
    {F_AVG_INT8, integer_sum, WordType::int64, NativeForm::numeric_average},
    {F_AVG_NUMERIC, integer_sum, WordType::decimal, NativeForm::numeric_average},
    {F_AVG_FLOAT4, float_average, WordType::float4, NativeForm::real_average},
    {F_AVG_FLOAT8, float_average, WordType::float8, NativeForm::real_average},
    {F_MIN_INT2, least, WordType::int16, NativeForm::word},
    {F_MAX_INT2, greatest, WordType::int16, NativeForm::word},
    {F_MIN_INT4, least, WordType::int32, NativeForm::word},
    {F_MAX_INT4, greatest, WordType::int32, NativeForm::word},
    {F_MIN_INT8, least, WordType::int64, NativeForm::word},
    {F_MAX_INT8, greatest, WordType::int64, NativeForm::word},
    {F_MIN_NUMERIC, least, WordType::decimal, NativeForm::numeric},
    {F_MAX_NUMERIC, greatest, WordType::decimal, NativeForm::numeric},
    {F_MIN_DATE, least, WordType::int32, NativeForm::word},
    {F_MAX_DATE, greatest, WordType::int32, NativeForm::word},
    {F_MIN_TIME, least, WordType::int64, NativeForm::word},
    {F_MAX_TIME, greatest, WordType::int64, NativeForm::word},
    {F_MIN_TIMESTAMP, least, WordType::int64, NativeForm::word},
    {F_MAX_TIMESTAMP, greatest, WordType::int64, NativeForm::word},
    {F_MIN_TIMESTAMPTZ, least, WordType::int64, NativeForm::word},
    {F_MAX_TIMESTAMPTZ, greatest, WordType::int64, NativeForm::word},
    {F_MIN_FLOAT4, float_least, WordType::float4, NativeForm::real},
    {F_MAX_FLOAT4, float_greatest, WordType::float4, NativeForm::real},
    {F_MIN_FLOAT8, float_least, WordType::float8, NativeForm::real},
    {F_MAX_FLOAT8, float_greatest, WordType::float8, NativeForm::real},
});

Datum numeric_of(core::Int128 integer)
{
    constexpr int64 half = core::powers_of_ten[18];
    if (integer == static_cast<int64>(integer))
        return NumericGetDatum(int64_to_numeric(static_cast<int64>(integer)));
    return DirectFunctionCall2(numeric_add,
                               DirectFunctionCall2(numeric_mul, numeric_of(integer / half), numeric_of(half)),
                               numeric_of(integer % half));
}

} // namespace

std::optional<NativeForm> NativeForm::of(const Aggref *call)
{
    const auto *known = std::ranges::find(known_aggregates, call->aggfnoid, &Known::function);
    if (known == known_aggregates.end() || call->aggdistinct != NIL || call->aggorder != NIL)
        return std::nullopt;
    return NativeForm{known->kind, known->type, known->result};
}

Oid NativeForm::wide_function() const
{
    assert(is_decimal());
    return kind == least ? F_NUMERIC_SMALLER : kind == greatest ? F_NUMERIC_LARGER : F_NUMERIC_ADD;
}

Datum NativeForm::from_total(Datum total, int64 values) const
{
    return result == numeric ? total : DirectFunctionCall2(numeric_div, total, numeric_of(values));
}

Datum NativeForm::computed_value(const core::Accumulator &state) const
{
    if (result == real_average)
        return Float8GetDatum((state.real.value + 0.0) /
                              static_cast<double>(state.count)); // The server's sum starts from +0.
    if (result == real)
        return type == WordType::float4 ? Float4GetDatum(static_cast<float>(state.real.value))
                                        : Float8GetDatum(state.real.value);
    return from_total(numeric_of(state.integer), state.count);
}

NullableDatum NativeForm::value_of(const core::Accumulator &state, const core::Accumulator &scale,
                                   NullableDatum wide) const
{
    using core::Decimal;
    assert(is_decimal());
    if (state.count == 0)
        return wide;
    Datum total = needs_scale()
                      ? make_numeric(state.integer, scale.count > 0 ? static_cast<int>(scale.integer) : 0)
                      : make_numeric(Decimal::finest_units_in(state.integer), Decimal::scale_in(state.integer));
    if (!wide.isnull)
        total = OidFunctionCall2(wide_function(), total, wide.value);
    return {from_total(total, state.count), false};
}

Expr *argument_of(const Aggref *call)
{
    assert(list_length(call->args) <= 1);
    return call->args == NIL ? nullptr : nth<TargetEntry>(call->args, 0)->expr;
}

Oid owner_of(const Aggref *call)
{
    return catalog_row<FormData_pg_proc>(PROCOID, call->aggfnoid).proowner;
}

void check_aggregate_rights(const Aggref *call)
{
    check_execute_right(call->aggfnoid, GetUserId(), OBJECT_AGGREGATE);
    const auto aggregate = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    for (const Oid function : {aggregate.aggtransfn, aggregate.aggfinalfn})
        check_execute_right(function, owner_of(call), OBJECT_FUNCTION);
}

List *aggregates_in(List *expressions)
{
    List *calls = NIL;
    Bitmapset *numbers = nullptr; // The planner gives equal calls one number.
    for (Node *node :
         Each<Node>(pull_var_clause(as_node(expressions), PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS)))
        if (const Aggref *call = node_as(Aggref, node); call && !bms_is_member(call->aggno, numbers)) {
            numbers = bms_add_member(numbers, call->aggno);
            calls = lappend(calls, node);
        }
    return calls;
}

} // namespace temporal
