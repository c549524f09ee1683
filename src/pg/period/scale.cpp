#include "pg/period/scale.hpp"

namespace temporal {

namespace {

using core::Tick;

// Negative floats order backwards as integers. The flip is its own inverse.
Tick flip_negative(Tick bits)
{
    return bits < 0 ? bits ^ core::max_tick : bits;
}

// NaN sorts last, and -0 equals 0.
Tick float_tick(double value)
{
    return std::isnan(value) ? core::max_tick : flip_negative(std::bit_cast<Tick>(value + 0.0));
}

// A date or timestamp that the other type cannot hold lies between its finite values and its infinity.
Tick beyond_timestamps(int overflow, Tick converted)
{
    return overflow > 0 ? END_TIMESTAMP : overflow < 0 ? MIN_TIMESTAMP - 1 : converted;
}

} // namespace

Tick converted_tick(Scale scale, Datum value)
{
    int overflow = 0;
    switch (scale) {
    case Scale::int16:
        return DatumGetInt16(value);
    case Scale::int32:
        return DatumGetInt32(value);
    case Scale::int64:
    case Scale::rank:
        return DatumGetInt64(value);
    case Scale::float4:
        return float_tick(DatumGetFloat4(value));
    case Scale::float8:
        return float_tick(DatumGetFloat8(value));
    case Scale::date_as_timestamp: {
        // Late dates keep their order, since they may be compared with each other.
        const Tick converted = date2timestamp_opt_overflow(DatumGetDateADT(value), &overflow);
        return overflow > 0 ? END_TIMESTAMP + DatumGetDateADT(value) : converted;
    }
    case Scale::date_as_timestamptz: {
        const Tick converted = date2timestamptz_opt_overflow(DatumGetDateADT(value), &overflow);
        return beyond_timestamps(overflow, converted);
    }
    case Scale::timestamp_as_timestamptz: {
        const Tick converted = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value), &overflow);
        return beyond_timestamps(overflow, converted);
    }
    }
    pg_unreachable();
}

Datum value_of(Scale scale, Tick tick)
{
    assert(scale <= Scale::float8);
    if (scale != Scale::float4 && scale != Scale::float8)
        return Int64GetDatum(tick);
    const double value = tick == core::max_tick ? get_float8_nan() : std::bit_cast<double>(flip_negative(tick));
    return scale == Scale::float4 ? Float4GetDatum(static_cast<float>(value)) : Float8GetDatum(value);
}

} // namespace temporal
