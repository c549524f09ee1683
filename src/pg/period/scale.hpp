// Maps values of the server's types to 64-bit ticks in the same order.
#pragma once

#include "core/base/period.hpp"
#include "pg/base/server.hpp"

namespace temporal {

enum class Scale : uint8 {
    int16,
    int32, // This serves date too.
    int64, // This serves time, timestamp and timestamptz too.
    float4,
    float8,
    // These three serve comparisons across types. Each converts as the server's operator does, so the order is
    // the operator's.
    date_as_timestamp,
    date_as_timestamptz,
    timestamp_as_timestamptz,
    // For any other type, the tick is the Datum until Ranks replaces it.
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

// Undoes tick_of(), for the scales up to float8.
Datum value_of(Scale scale, core::Tick tick);

} // namespace temporal
