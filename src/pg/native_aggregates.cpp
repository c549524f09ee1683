#include "pg/native_aggregates.hpp"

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
constexpr std::array<Known, 34> known_aggregates{{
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
}};

constexpr int max_decimal_digits = 18;
constexpr int64 decimal_limit = 1'000'000'000'000'000'000;

// The declared scale, if the precision allows an integer; a negative scale reads as too large.
int decimal_scale(Expr *value)
{
    int32 modifier = exprTypmod(as_node(without_relabel(value)));
    getBaseTypeAndTypmod(exprType(as_node(without_relabel(value))), &modifier);
    const int precision = (modifier - VARHDRSZ) >> 16 & 0xffff;
    const int scale = (modifier - VARHDRSZ) & 0x7ff;
    return modifier >= VARHDRSZ && precision <= max_decimal_digits && scale <= precision ? scale : -1;
}

Datum not_a_number()
{
    return DirectFunctionCall3(numeric_in, CStringGetDatum("NaN"), ObjectIdGetDatum(InvalidOid),
                               Int32GetDatum(-1));
}

Numeric numeric_of(core::Int128 units, int scale)
{
    if (units == static_cast<int64>(units))
        return scale <= 0 ? int64_to_numeric(static_cast<int64>(units))
                          : int64_div_fast_to_numeric(static_cast<int64>(units), scale);
    const Datum high =
        DirectFunctionCall2(numeric_mul, NumericGetDatum(numeric_of(units / decimal_limit, scale)),
                            NumericGetDatum(int64_to_numeric(decimal_limit)));
    return DatumGetNumeric(
        DirectFunctionCall2(numeric_add, high, NumericGetDatum(numeric_of(units % decimal_limit, scale))));
}

void check_execute_right(Oid function, Oid role, ObjectType kind)
{
    if (!OidIsValid(function))
        return;
    if (const AclResult result = compat::check_execute(function, role); result != ACLCHECK_OK)
        aclcheck_error(result, kind, get_func_name(function));
    InvokeFunctionExecuteHook(function);
}

} // namespace

std::optional<NativeForm> NativeForm::of(const Aggref *call)
{
    const auto *known = std::ranges::find(known_aggregates, call->aggfnoid, &Known::function);
    if (known == known_aggregates.end() || call->aggdistinct != NIL || call->aggorder != NIL)
        return std::nullopt;
    NativeForm form{known->kind, known->type, known->result};
    if (form.type == WordType::decimal &&
        (form.scale = decimal_scale(nth<TargetEntry>(call->args, 0)->expr)) < 0)
        return std::nullopt;
    return form;
}

Expr *NativeForm::input_of(const Aggref *call) const
{
    Expr *value = call->args == NIL ? nullptr : nth<TargetEntry>(call->args, 0)->expr;
    if (type != WordType::decimal)
        return value;
    const auto constant = [](Datum number) {
        return as_expr(makeConst(NUMERICOID, -1, InvalidOid, -1, number, false, false));
    };
    const auto unit = static_cast<int64>(std::pow(10, scale));
    Expr *units =
        make_call(F_NUMERIC_MUL, NUMERICOID, list_of(value, constant(NumericGetDatum(int64_to_numeric(unit)))));
    return only_if(make_call(F_NUMERIC_EQ, BOOLOID, list_of(value, constant(not_a_number()))),
                   make_bigint(core::decimal_nan), make_call(F_INT8_NUMERIC, INT8OID, list_of(units)));
}

Datum NativeForm::computed_value(const core::Accumulator &state) const
{
    if (result == real_average)
        return Float8GetDatum((state.real.value + 0.0) /
                              static_cast<double>(state.count)); // its sum starts from +0
    if (result == real)
        return type == WordType::float4 ? Float4GetDatum(static_cast<float>(state.real.value))
                                        : Float8GetDatum(state.real.value);
    if (type == WordType::decimal && core::is_nan(state, kind))
        return not_a_number();
    const Datum total = NumericGetDatum(numeric_of(state.integer, scale));
    return result == numeric
               ? total
               : DirectFunctionCall2(numeric_div, total, NumericGetDatum(int64_to_numeric(state.count)));
}

void check_aggregate_rights(const Aggref *call)
{
    check_execute_right(call->aggfnoid, GetUserId(), OBJECT_AGGREGATE);
    const Oid owner = catalog_row<FormData_pg_proc>(PROCOID, call->aggfnoid).proowner;
    const auto aggregate = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    for (const Oid function : {aggregate.aggtransfn, aggregate.aggfinalfn, aggregate.aggcombinefn})
        check_execute_right(function, owner, OBJECT_FUNCTION);
}

List *aggregates_in(List *expressions)
{
    List *calls = NIL;
    Bitmapset *numbers = nullptr; // the planner gives equal calls one number
    for (Node *node :
         Each<Node>(pull_var_clause(as_node(expressions), PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS)))
        if (const Aggref *call = node_as(Aggref, node); call && !bms_is_member(call->aggno, numbers)) {
            numbers = bms_add_member(numbers, call->aggno);
            calls = lappend(calls, node);
        }
    return calls;
}

} // namespace temporal
