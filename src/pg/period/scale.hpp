// Values of the server's types as 64-bit ticks in the same order.
#pragma once

#include "core/base/period.hpp"
#include "pg/base/server.hpp"

namespace temporal {

enum class Scale : uint8 {
    int16,
    int32, // also date
    int64, // also time, timestamp and timestamptz
    float4,
    float8,
    // For comparisons across types. Each converts as the server's operator does, so the order is the
    // operator's.
    date_as_timestamp,
    date_as_timestamptz,
    timestamp_as_timestamptz,
    // Any other type: the tick is the Datum until Ranks replaces it.
    rank,
};

core::Tick converted_tick(Scale scale, Datum value);

inline core::Tick tick_of(Scale scale, Datum value)
{
    if (scale == Scale::int64)
        return DatumGetInt64(value);
    if (scale == Scale::int32)
        return DatumGetInt32(value);
    return converted_tick(scale, value);
}

// The inverse, for the scales that time_type.hpp lists other than rank.
Datum value_of(Scale scale, core::Tick tick);

} // namespace temporal
