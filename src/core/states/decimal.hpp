// A Decimal packs a numeric of ordinary size into one word, whatever scale its column declares.
//
//     | units: 58 bits | scale: 5 bits | 1 |          12.50 is 1250 units at scale 2
//
// Any other value, NaN and the infinities included, is "wide". Its word is even, and only the code outside the
// core can read it.
#pragma once

#include <array>
#include <cstddef>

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
    static constexpr int max_digits = 17;

    int64_t units;
    int scale;

    static bool is_packed(uint64_t word) { return (word & 1) != 0; }

    static Decimal unpack(uint64_t word)
    {
        assert(is_packed(word));
        return {static_cast<int64_t>(word) >> 6, static_cast<int>(word >> 1 & 31)};
    }

    bool fits() const
    {
        const int digits = scale + max_whole_digits < max_digits ? scale + max_whole_digits : max_digits;
        return scale <= max_scale && units > -powers_of_ten[digits] && units < powers_of_ten[digits];
    }

    uint64_t pack() const
    {
        assert(scale >= 0 && fits());
        return static_cast<uint64_t>(units) << 6 | scale << 1 | 1;
    }

    Int128 finest_units() const { return Int128{units} * powers_of_ten[max_scale - scale]; }

    // Returns a number that sorts as the values do, and from which the scale can be read back.
    Int128 ordinal() const { return finest_units() * 16 + scale; }
    static Int128 finest_units_in(Int128 ordinal) { return ordinal >> 4; }
    static int scale_in(Int128 ordinal) { return static_cast<int>(ordinal & 15); }
};

} // namespace temporal::core
