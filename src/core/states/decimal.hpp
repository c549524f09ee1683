// A Decimal packs a numeric of ordinary size into one word, whatever scale its column declares.
//
//     | units: 53 bits | display scale: 6 bits | scale: 4 bits | 1 |
//
// 12.500000 may be 125 units at scale 1, displayed with six places. Any other value, NaN and the infinities
// included, is "wide". Its word is even, and only the code outside the core can read it.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>

#include "core/base/period.hpp"

namespace temporal::core {

inline constexpr auto powers_of_ten = [] {
    std::array<int64_t, 19> powers{1};
    for (size_t i = 1; i < powers.size(); i++)
        powers[i] = 10 * powers[i - 1];
    return powers;
}();

struct Decimal {
    // States count in units of this scale. With the limit on whole digits, 2^40 values can be summed in 128
    // bits.
    static constexpr int max_scale = 12;
    static constexpr int max_whole_digits = 14;
    static constexpr int max_digits = 15;
    static constexpr int max_display_scale = 63;

    int64_t units;
    int scale;
    int display_scale = scale; // The places beyond the scale are zeros.

    static bool is_packed(uint64_t word) { return (word & 1) != 0; }

    static Decimal unpack(uint64_t word)
    {
        assert(is_packed(word));
        return {static_cast<int64_t>(word) >> 11, static_cast<int>(word >> 1 & 15),
                static_cast<int>(word >> 5 & 63)};
    }

    bool fits() const
    {
        const int64_t limit = powers_of_ten[scale == 0 ? max_whole_digits : max_digits];
        return scale <= max_scale && display_scale <= max_display_scale && units > -limit && units < limit;
    }

    uint64_t pack() const
    {
        assert(scale >= 0 && scale <= display_scale && fits());
        return static_cast<uint64_t>(units) << 11 | display_scale << 5 | scale << 1 | 1;
    }

    Int128 finest_units() const { return Int128{units} * powers_of_ten[max_scale - scale]; }

    // Returns a number that sorts as the values do, and from which the display scale can be read back.
    Int128 ordinal() const { return finest_units() * 64 + display_scale; }
    static Int128 finest_units_in(Int128 ordinal) { return ordinal >> 6; }
    static int scale_in(Int128 ordinal) { return static_cast<int>(ordinal & 63); }

    // These compute as the server does, and return nothing if the result is wide.
    std::optional<Decimal> plus(const Decimal &other) const
    {
        Decimal sum{0, std::max(scale, other.scale), std::max(display_scale, other.display_scale)};
        int64_t own;
        int64_t others;
        if (__builtin_mul_overflow(units, powers_of_ten[sum.scale - scale], &own) ||
            __builtin_mul_overflow(other.units, powers_of_ten[sum.scale - other.scale], &others) ||
            __builtin_add_overflow(own, others, &sum.units))
            return std::nullopt;
        return sum.fitted();
    }

    std::optional<Decimal> minus(const Decimal &other) const
    {
        return plus({-other.units, other.scale, other.display_scale});
    }

    std::optional<Decimal> times(const Decimal &other) const
    {
        Decimal product{0, scale + other.scale, display_scale + other.display_scale};
        return __builtin_mul_overflow(units, other.units, &product.units) ? std::nullopt : product.fitted();
    }

    // Returns the value without as many of its final zeros as keep it from fitting, or nothing if it is wide.
    std::optional<Decimal> fitted() const
    {
        Decimal value = *this;
        for (; !value.fits(); value.units /= 10, value.scale--)
            if (value.scale == 0 || value.units % 10 != 0)
                return std::nullopt;
        return value;
    }
};

} // namespace temporal::core
