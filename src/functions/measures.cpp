// Implements the functions that measure ranges: duration(), fraction() and timeline().
#include "functions/axis.hpp"
#include "functions/call_cache.hpp"

namespace temporal {
namespace {

// The distance is unsigned, because the ends of int8 and of timestamp are more than 2^63 apart.
uint64 distance(const Axis &axis, Datum lower, Datum upper)
{
    return static_cast<uint64>(axis.to_integer(upper)) - static_cast<uint64>(axis.to_integer(lower));
}

// Returns an interval of days and hours, as the server's subtraction of timestamps does.
Datum to_interval(uint64 microseconds)
{
    auto *result = static_cast<Interval *>(palloc(sizeof(Interval)));
    result->month = 0;
    result->day = static_cast<int32>(microseconds / USECS_PER_DAY);
    result->time = static_cast<int64>(microseconds % USECS_PER_DAY);
    return IntervalPGetDatum(result);
}

Datum to_numeric(uint64 value)
{
    if (value <= PG_INT64_MAX)
        return NumericGetDatum(int64_to_numeric(static_cast<int64>(value)));
    return DirectFunctionCall2(numeric_add, to_numeric(PG_INT64_MAX), to_numeric(value - PG_INT64_MAX));
}

Datum zero_duration(const Axis &axis)
{
    switch (axis.difference_type()) {
    case INTERVALOID:
        return to_interval(0);
    case NUMERICOID:
        return to_numeric(0);
    case FLOAT4OID:
    case FLOAT8OID:
        return axis.from_float(0);
    default:
        return Axis::from_integer(0);
    }
}

// The server's own operators raise the error when the difference does not fit its type.
Datum subtract(const Axis &axis, Datum lower, Datum upper)
{
    switch (axis.difference_type()) {
    case INTERVALOID:
        return to_interval(distance(axis, lower, upper));
    case INT2OID:
        return DirectFunctionCall2(int2mi, upper, lower);
    case INT4OID:
        return DirectFunctionCall2(int4mi, upper, lower);
    case INT8OID:
        return DirectFunctionCall2(int8mi, upper, lower);
    case FLOAT4OID:
        return DirectFunctionCall2(float4mi, upper, lower);
    case FLOAT8OID:
        return DirectFunctionCall2(float8mi, upper, lower);
    case NUMERICOID:
        return DirectFunctionCall2(numeric_sub, upper, lower);
    default:
        elog(ERROR, "cannot subtract values of type %u", axis.subtype);
    }
}

// Applies the range type's own measure, for a subtype whose arithmetic we do not know.
double subtype_diff(const Axis &axis, Datum lower, Datum upper)
{
    TypeCacheEntry *type = axis.range_type;
    return DatumGetFloat8(FunctionCall2Coll(&type->rng_subdiff_finfo, type->rng_collation, upper, lower));
}

int compare(const Axis &axis, Datum a, Datum b)
{
    if (axis.kind == TimeKind::integer || axis.kind == TimeKind::calendar) {
        int64 x = axis.to_integer(a);
        int64 y = axis.to_integer(b);
        return (x > y) - (x < y);
    }
    TypeCacheEntry *type = axis.range_type;
    return DatumGetInt32(FunctionCall2Coll(&type->rng_cmp_proc_finfo, type->rng_collation, a, b));
}

// Whether a bound is open or closed makes no difference to a length.
struct Span {
    Datum lower;
    Datum upper;
};

bool has_length(const Axis &axis, Span span)
{
    if (compare(axis, span.lower, span.upper) >= 0)
        return false;
    if (axis.kind != TimeKind::unknown)
        return true;
    double length = subtype_diff(axis, span.lower, span.upper);
    return length > 0 && std::isfinite(length);
}

Datum divide(const Axis &axis, Span part, Span whole)
{
    switch (axis.kind) {
    case TimeKind::integer:
    case TimeKind::calendar:
        return DirectFunctionCall2(numeric_div, to_numeric(distance(axis, part.lower, part.upper)),
                                   to_numeric(distance(axis, whole.lower, whole.upper)));
    case TimeKind::numeric:
        return DirectFunctionCall2(numeric_div, subtract(axis, part.lower, part.upper),
                                   subtract(axis, whole.lower, whole.upper));
    case TimeKind::floating: {
        auto length = [&](Span span, double scale) {
            return axis.to_float(span.upper) * scale - axis.to_float(span.lower) * scale;
        };
        // Half of the distance between two finite values is always finite.
        double scale = std::isinf(length(whole, 1)) ? 0.5 : 1;
        return DirectFunctionCall1(float8_numeric, Float8GetDatum(length(part, scale) / length(whole, scale)));
    }
    case TimeKind::address:
    case TimeKind::unknown:
        return DirectFunctionCall1(float8_numeric,
                                   Float8GetDatum(subtype_diff(axis, part.lower, part.upper) /
                                                  subtype_diff(axis, whole.lower, whole.upper)));
    }
    pg_unreachable();
}

void require_measure(const Axis &axis, const char *function)
{
    if (axis.kind == TimeKind::unknown && !OidIsValid(axis.range_type->rng_subdiff_finfo.fn_oid))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s() does not support type %s", function, format_type_be(axis.range_type->type_id)),
                errhint("Create the range type with a subtype_diff function."));
}

// Divides the whole into equal cells, and returns the number of the border nearest to a value within it.
int nearest_border(const Axis &axis, Datum value, Span whole, int cells)
{
    const Datum fraction =
        DirectFunctionCall1(numeric_float8_no_overflow, divide(axis, {whole.lower, value}, whole));
    return static_cast<int>(std::lround(std::fmin(std::fmax(DatumGetFloat8(fraction), 0), 1) * cells));
}

} // namespace

TEMPORAL_SQL_FUNCTION(temporal_duration)
{
    RangeType *range = PG_GETARG_RANGE_P(0);
    const Axis &axis = cached_for<Axis>(fcinfo, range);
    Bounds bounds(axis, range);

    if (bounds.empty)
        return zero_duration(axis);
    if (!bounds.are_finite(axis))
        PG_RETURN_NULL();
    return subtract(axis, bounds.lower.val, bounds.upper.val);
}

// For a user-defined range type, SQL can only declare the result to be of the subtype.
TEMPORAL_SQL_FUNCTION(temporal_duration_any)
{
    const Axis &axis = cached_for<Axis>(fcinfo, PG_GETARG_RANGE_P(0));

    if (axis.difference_type() != axis.range_type->rngelemtype->type_id)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("duration() does not support type %s", format_type_be(axis.range_type->type_id)),
                errdetail("A user-defined range type must be over a built-in number type in its usual order."),
                errhint("Subtract the bounds: upper(r) - lower(r)."));
    return temporal_duration(fcinfo);
}

TEMPORAL_SQL_FUNCTION(temporal_fraction)
{
    RangeType *whole_range = PG_GETARG_RANGE_P(1);
    const Axis &axis = cached_for<Axis>(fcinfo, whole_range);

    require_measure(axis, "fraction");
    Bounds bounds(axis, whole_range);
    if (bounds.empty || !bounds.are_finite(axis))
        PG_RETURN_NULL();
    Span whole{bounds.lower.val, bounds.upper.val};
    if (!has_length(axis, whole))
        PG_RETURN_NULL();

    Bounds part(axis, PG_GETARG_RANGE_P(0));
    if (part.empty)
        return to_numeric(0);
    bool starts_later = !part.lower.infinite && compare(axis, part.lower.val, whole.lower) > 0;
    bool ends_earlier = !part.upper.infinite && compare(axis, part.upper.val, whole.upper) < 0;

    // The fractions 1 and 0 are common, and need no division.
    if (!starts_later && !ends_earlier)
        return to_numeric(1);
    Span shared{starts_later ? part.lower.val : whole.lower, ends_earlier ? part.upper.val : whole.upper};
    if (compare(axis, shared.lower, shared.upper) >= 0)
        return to_numeric(0);
    return divide(axis, shared, whole);
}

// The characters are ASCII, which every encoding of a server or a client has.
TEMPORAL_SQL_FUNCTION(temporal_timeline)
{
    constexpr int greatest_width = 10000;
    RangeType *whole_range = PG_GETARG_RANGE_P(1);
    const int width = PG_GETARG_INT32(2);
    const Axis &axis = cached_for<Axis>(fcinfo, whole_range);
    require_measure(axis, "timeline");
    if (width < 1 || width > greatest_width)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("width must be from 1 to %d", greatest_width),
                errhint("Leave the width out to get 40 characters."));
    const Bounds bounds(axis, whole_range);
    if (!bounds.empty && !bounds.are_finite(axis))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("whole must have finite bounds"),
                errhint("Intersect it with a finite range first, using the * operator."));

    auto *picture = static_cast<char *>(palloc(width));
    memset(picture, '.', width);
    const Bounds shown(axis, range_intersect_internal(axis.range_type, PG_GETARG_RANGE_P(0), whole_range));
    if (!shown.empty) {
        const Span whole{bounds.lower.val, bounds.upper.val};
        const bool is_instant = !has_length(axis, whole);
        const int first =
            is_instant ? 0 : std::min(nearest_border(axis, shown.lower.val, whole, width), width - 1);
        const int end = is_instant ? width : nearest_border(axis, shown.upper.val, whole, width);
        memset(picture + first, '#', std::max(end - first, 1));
    }
    PG_RETURN_TEXT_P(cstring_to_text_with_len(picture, width));
}

} // namespace temporal
