// Native states compute count, sum, avg, min and max without calling the server's functions.
#pragma once

#include <cmath>

#include "core/rows/row.hpp"
#include "core/states/decimal.hpp"

namespace temporal::core {

enum class NativeKind : uint8_t {
    count,
    integer_sum, // This serves avg too.
    least,       // This and greatest serve integers, dates, times and decimals.
    greatest,
    float4_sum,
    float8_sum,
    float_average,
    float_least,
    float_greatest,
};

// Returns whether taking a row out of a state gives exactly the state without it.
constexpr bool is_invertible(NativeKind kind)
{
    return kind == NativeKind::count || kind == NativeKind::integer_sum;
}

struct Accumulator {
    struct Reals {
        double value;
        // This is the sum of squared deviations from the mean. The server's avg fails if it overflows, so ours
        // must track it too.
        double squares;
    };

    // This counts the values that are not NULL. For min and max it only matters whether it is 0.
    int64_t count = 0;
    union {
        Int128 integer = 0;
        Reals real;
    };
};

// A WordType says how the word of a value is to be read.
enum class WordType : uint8_t {
    int16,
    int32,
    int64,
    float4,
    float8,
    decimal,       // A wide one is counted in a sum but adds nothing, and is NULL to min and max.
    decimal_scale, // Only the decimal's display scale is read. A sum has the greatest of its values'.
};

// A NativeAggregate describes an aggregate over one stored column.
struct NativeAggregate {
    NativeKind kind;
    WordType type;
    uint32_t word;
    uint16_t null_byte; // This offset counts from the start of the row.
    uint8_t null_mask;  // It is 0 for count(*).

    bool is_null(const Row &row) const
    {
        return (reinterpret_cast<const uint8_t *>(&row)[null_byte] & null_mask) != 0;
    }

    bool has_wide_decimal(const Row &row) const
    {
        return type == WordType::decimal && !is_null(row) && !Decimal::is_packed(row.words()[word]);
    }
};

inline int64_t integer_in(uint64_t word, WordType type)
{
    const int shift = type == WordType::int16 ? 48 : type == WordType::int32 ? 32 : 0;
    return static_cast<int64_t>(word << shift) >> shift;
}

// Returns the state of one value.
template <NativeKind kind>
Accumulator state_of(uint64_t word, WordType type)
{
    Accumulator state;
    state.count = 1;
    if constexpr (kind >= NativeKind::float4_sum) {
        const double value = type == WordType::float4 ? __builtin_bit_cast(float, static_cast<uint32_t>(word))
                                                      : __builtin_bit_cast(double, word);
        state.real = {value, std::isfinite(value) ? 0 : NAN};
    } else if (kind != NativeKind::count && type < WordType::decimal) {
        state.integer = integer_in(word, type);
    } else if (kind != NativeKind::count && !Decimal::is_packed(word)) {
        state.count = kind == NativeKind::integer_sum;
    } else if (kind != NativeKind::count) {
        const Decimal value = Decimal::unpack(word);
        state.integer = kind == NativeKind::integer_sum   ? value.finest_units()
                        : type == WordType::decimal_scale ? value.display_scale
                                                          : value.ordinal();
    }
    return state;
}

template <NativeKind kind>
Accumulator state_of(const Row &row, const NativeAggregate &aggregate)
{
    if (aggregate.is_null(row))
        return {};
    return state_of<kind>(kind == NativeKind::count ? 0 : row.words()[aggregate.word], aggregate.type);
}

// Merges the other state into the first. Returns false if a sum of finite floats became infinite.
template <NativeKind kind>
bool merge(Accumulator &into, const Accumulator &other)
{
    bool in_range = true;
    if constexpr (is_invertible(kind)) {
        into.integer += other.integer;
    } else if constexpr (kind == NativeKind::least || kind == NativeKind::greatest) {
        const Int128 own = into.integer;
        const Int128 theirs = other.integer;
        const bool better = kind == NativeKind::least ? theirs < own : theirs > own;
        into.integer = (better & (other.count != 0)) | (into.count == 0) ? theirs : own;
    } else if (into.count == 0) {
        into.real = other.real;
    } else if (other.count != 0) {
        const Accumulator::Reals a = into.real;
        const Accumulator::Reals b = other.real;
        if constexpr (kind == NativeKind::float_least) { // NaN is greater than any number.
            into.real = std::isnan(a.value) || b.value < a.value ? b : a;
        } else if constexpr (kind == NativeKind::float_greatest) {
            into.real = std::isnan(b.value) || b.value > a.value ? b : a;
        } else {
            into.real.value = kind == NativeKind::float4_sum
                                  ? static_cast<float>(a.value) + static_cast<float>(b.value)
                                  : a.value + b.value;
            in_range = !std::isinf(into.real.value) || std::isinf(a.value) || std::isinf(b.value);
        }
        if constexpr (kind == NativeKind::float_average) {
            const auto m = static_cast<double>(into.count);
            const auto n = static_cast<double>(other.count);
            const double distance = a.value / m - b.value / n;
            into.real.squares = a.squares + b.squares + m * n * distance * distance / (m + n);
            in_range &= !std::isinf(into.real.squares);
        }
    }
    into.count += other.count;
    return in_range;
}

// Calls body.template operator()<kind>(), so that a loop is compiled once for each kind.
template <typename Body>
auto with_kind(NativeKind kind, Body body)
{
    using enum NativeKind;
    switch (kind) {
    case count:
        return body.template operator()<count>();
    case integer_sum:
        return body.template operator()<integer_sum>();
    case least:
        return body.template operator()<least>();
    case greatest:
        return body.template operator()<greatest>();
    case float4_sum:
        return body.template operator()<float4_sum>();
    case float8_sum:
        return body.template operator()<float8_sum>();
    case float_average:
        return body.template operator()<float_average>();
    case float_least:
        return body.template operator()<float_least>();
    case float_greatest:
        break;
    }
    return body.template operator()<float_greatest>();
}

} // namespace temporal::core
