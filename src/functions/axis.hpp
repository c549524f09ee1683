// An Axis is the line that a range type's bounds lie on, for the functions that measure and cut ranges.
#pragma once

#include "pg/period/time_type.hpp"

namespace temporal {

struct Axis {
    TypeCacheEntry *range_type;
    Oid subtype;   // Any domain has been removed.
    TimeKind kind; // It is unknown for any subtype without arithmetic.

    explicit Axis(Oid range_type_id);

    // Returns the type of upper minus lower.
    Oid difference_type() const;

    // Returns false for infinity and NaN, which a range takes as ordinary values.
    bool is_finite(Datum value) const;
    bool is_finite(const RangeBound &bound) const { return !bound.infinite && is_finite(bound.val); }

    int64 to_integer(Datum value) const
    {
        switch (range_type->rngelemtype->typlen) {
        case sizeof(int16):
            return DatumGetInt16(value);
        case sizeof(int32):
            return DatumGetInt32(value);
        default:
            return DatumGetInt64(value);
        }
    }

    // The value must fit the subtype. Integers of every width are sign-extended into a Datum.
    static Datum from_integer(int64 value) { return Int64GetDatum(value); }

    double to_float(Datum value) const
    {
        return subtype == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
    }

    Datum from_float(double value) const
    {
        return subtype == FLOAT4OID ? Float4GetDatum(static_cast<float>(value)) : Float8GetDatum(value);
    }
};

// Bounds holds a range taken apart. Bounds passed by reference point into the range.
struct Bounds {
    RangeBound lower;
    RangeBound upper;
    bool empty;

    Bounds(const Axis &axis, const RangeType *range)
    {
        range_deserialize(axis.range_type, range, &lower, &upper, &empty);
    }

    bool are_finite(const Axis &axis) const { return axis.is_finite(lower) && axis.is_finite(upper); }
};

} // namespace temporal
