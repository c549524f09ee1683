// A TimeType says what we know of the types that periods are made of. Any other type is ordered by ranks, and
// has no distances.
#pragma once

#include "pg/period/scale.hpp"

namespace temporal {

enum class TimeKind : uint8 {
    integer,
    calendar, // Dates and times are integers too, but are stepped by intervals.
    numeric,
    floating,
    address,
    unknown,
};

struct TimeType {
    Oid type; // Any domain has been removed.
    TimeKind kind;
    Scale scale;
    Oid family; // Types of one family can be compared with each other, and so can their ticks.

    bool has_arithmetic() const { return kind < TimeKind::address; }
};

// Describes a type under its default order.
TimeType time_type_of(Oid type);
// Describes the type of a range's bounds. Its kind is unknown if the range orders them by another operator
// class.
TimeType time_type_of(const TypeCacheEntry *range_type);

inline Scale scale_of(Oid type)
{
    return time_type_of(type).scale;
}

} // namespace temporal
