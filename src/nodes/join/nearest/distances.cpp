#include "nodes/join/nearest/distances.hpp"

#include "core/join/spec.hpp"
#include "recognize/comparison.hpp"

namespace temporal::join {

namespace {

// Returns the x of extract(epoch FROM x), or null.
Expr *seconds_of(Expr *expression)
{
    const Function call = call_of(expression);
    if (!call.is_any_of({F_EXTRACT_TEXT_INTERVAL, F_DATE_PART_TEXT_INTERVAL, F_EXTRACT_TEXT_TIMESTAMP,
                         F_EXTRACT_TEXT_TIMESTAMPTZ, F_EXTRACT_TEXT_DATE}))
        return nullptr;
    const Const *field = node_as(Const, call.argument(0));
    const bool is_epoch = field != nullptr && !field->constisnull &&
                          pg_strcasecmp(TextDatumGetCString(field->constvalue), "epoch") == 0;
    return is_epoch ? call.argument(1) : nullptr;
}

// Returns the two operands of a subtraction of values that have ticks, or NIL.
List *operands_of(Expr *difference)
{
    Expr *interval = seconds_of(difference);
    const Function call = call_of(interval != nullptr ? interval : difference);
    if (call.oid == F_NUMERIC_SUB && interval == nullptr) {
        Expr *x = seconds_of(call.argument(0));
        Expr *y = seconds_of(call.argument(1));
        return x != nullptr && y != nullptr && base_type_of(x) == base_type_of(y) &&
                       base_type_of(x) != INTERVALOID
                   ? list_of(x, y)
                   : NIL;
    }
    return call.is_any_of({F_INT2MI, F_INT4MI, F_INT8MI, F_INT24MI, F_INT42MI, F_INT28MI, F_INT82MI, F_INT48MI,
                           F_INT84MI, F_DATE_MI, F_TIMESTAMP_MI, F_TIMESTAMPTZ_MI, F_TIME_MI_TIME, F_FLOAT4MI,
                           F_FLOAT8MI})
               ? call.arguments
               : NIL;
}

// Returns the difference in abs(x - y) or in GREATEST(x - y, y - x), or null.
Expr *inside_absolute(Expr *key)
{
    const Function call = call_of(key);
    if (call.is_any_of({F_ABS_INT2, F_ABS_INT4, F_ABS_INT8, F_ABS_FLOAT4, F_ABS_FLOAT8, F_ABS_NUMERIC,
                        F_INT2ABS, F_INT4ABS, F_INT8ABS, F_FLOAT4ABS, F_FLOAT8ABS, F_NUMERIC_ABS}))
        return call.argument(0);
    const MinMaxExpr *greatest = node_as(MinMaxExpr, key);
    if (greatest == nullptr || greatest->op != IS_GREATEST || list_length(greatest->args) != 2)
        return nullptr;
    List *one = operands_of(nth<Expr>(greatest->args, 0));
    List *other = operands_of(nth<Expr>(greatest->args, 1));
    return one != NIL && other != NIL && equal(linitial(one), lsecond(other)) &&
                   equal(lsecond(one), linitial(other))
               ? nth<Expr>(greatest->args, 0)
               : nullptr;
}

// The limits keep clear of the infinities, and of the lengths at which seconds in a float lose their
// microseconds.
uint64 trusted_ticks(Oid type)
{
    const TimeKind kind = time_type_of(type).kind;
    if (kind == TimeKind::floating)
        return 0;
    return uint64{1} << (kind == TimeKind::integer ? 62 : type == DATEOID ? 21 : 52);
}

} // namespace

std::optional<Distance> distance_in(const Sides &sides, Expr *key)
{
    Expr *inside = inside_absolute(key);
    List *operands = operands_of(inside != nullptr ? inside : key);
    const int first_side = operands != NIL ? sides.of(nth<Expr>(operands, 0)) : Sides::neither;
    if (first_side < 0 || sides.of(nth<Expr>(operands, 1)) != 1 - first_side)
        return std::nullopt;
    const bool value_is_first = first_side == core::build_side;
    Expr *value = nth<Expr>(operands, value_is_first ? 0 : 1);
    const int sign = value_is_first ? 1 : -1;
    return Distance{nth<Expr>(operands, value_is_first ? 1 : 0), value, inside != nullptr ? 0 : sign,
                    trusted_ticks(base_type_of(value))};
}

} // namespace temporal::join
