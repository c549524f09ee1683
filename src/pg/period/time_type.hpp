// What we know of the types that periods are made of. Any other type is ordered by ranks, and has no distances.
#pragma once

#include "pg/period/scale.hpp"

namespace temporal {

enum class TimeKind : uint8 {
    integer,
    calendar, // dates and times, which are integers too but are stepped by intervals
    numeric,
    floating,
    address,
    unknown,
};

struct TimeType {
    Oid type; // with any domain removed
    TimeKind kind;
    Scale scale;
    Oid family; // types of one family are compared with each other, and so can their ticks be

    bool has_arithmetic() const { return kind < TimeKind::address; }
};

// This holds under the type's default order.
TimeType time_type_of(Oid type);
// The type of a range's bounds. It is unknown if the range orders them by another operator class.
TimeType time_type_of(const TypeCacheEntry *range_type);

inline Scale scale_of(Oid type)
{
    return time_type_of(type).scale;
}

} // namespace temporal
