#include "functions/axis.hpp"

namespace temporal {
namespace {

Axis::Kind kind_of(Oid subtype)
{
    switch (subtype) {
    case INT2OID:
    case INT4OID:
    case INT8OID:
        return Axis::Kind::integer;
    case DATEOID:
    case TIMEOID:
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
        return Axis::Kind::calendar;
    case NUMERICOID:
        return Axis::Kind::numeric;
    case FLOAT4OID:
    case FLOAT8OID:
        return Axis::Kind::floating;
    default:
        return Axis::Kind::unknown;
    }
}

} // namespace

Axis::Axis(Oid range_type_id) : range_type(lookup_type_cache(range_type_id, TYPECACHE_RANGE_INFO))
{
    if (range_type->rngelemtype == nullptr)
        elog(ERROR, "type %u is not a range type", range_type_id);
    subtype = getBaseType(range_type->rngelemtype->type_id);

    // Under another operator class, the subtype's arithmetic need not agree with the range's order.
    Oid usual_order = lookup_type_cache(subtype, TYPECACHE_CMP_PROC)->cmp_proc;
    kind = range_type->rng_cmp_proc_finfo.fn_oid == usual_order ? kind_of(subtype) : Kind::unknown;
}

Oid Axis::difference_type() const
{
    if (kind == Kind::calendar)
        return subtype == DATEOID ? INT4OID : INTERVALOID;
    return kind == Kind::unknown ? InvalidOid : subtype;
}

bool Axis::is_finite(Datum value) const
{
    switch (subtype) {
    case DATEOID:
        return !DATE_NOT_FINITE(DatumGetDateADT(value));
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
        return !TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value));
    case NUMERICOID: {
        Numeric number = DatumGetNumeric(value);
        return !numeric_is_nan(number) && !numeric_is_inf(number);
    }
    case FLOAT4OID:
    case FLOAT8OID:
        return std::isfinite(to_float(value));
    case INTERVALOID:
        return DatumGetBool(DirectFunctionCall1(interval_finite, value));
    default:
        return true;
    }
}

} // namespace temporal
