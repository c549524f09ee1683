#include "functions/axis.hpp"

namespace temporal {

Axis::Axis(Oid range_type_id) : range_type(lookup_type_cache(range_type_id, TYPECACHE_RANGE_INFO))
{
    const TimeType bounds = time_type_of(range_type);
    subtype = bounds.type;
    kind = bounds.has_arithmetic() ? bounds.kind : TimeKind::unknown;
}

Oid Axis::difference_type() const
{
    if (kind == TimeKind::calendar)
        return subtype == DATEOID ? INT4OID : INTERVALOID;
    return kind == TimeKind::unknown ? InvalidOid : subtype;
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
