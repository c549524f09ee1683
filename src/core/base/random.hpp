// These functions give numbers that look random but depend on their seed alone, so that a query runs the same
// way each time.
#pragma once

#include <cstdint>

namespace temporal::core {

// Applies the finaliser of SplitMix64: every bit of the result depends on every bit of the value.
constexpr uint64_t scramble(uint64_t value)
{
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

// Returns a number below the bound that depends on the seed alone.
constexpr uint64_t draw(uint64_t seed, uint64_t bound)
{
    return static_cast<uint64_t>(static_cast<unsigned __int128>(scramble(seed + 1)) * bound >> 64);
}

} // namespace temporal::core
