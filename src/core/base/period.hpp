// Time as the algorithms see it.
//
// A value of any type becomes a 64-bit Key in the same order. A bound of a period is a Cut of the line of keys,
// just before or just after one: [3,5] runs from before(3) to after(5), and (3,5) from after(3) to before(5).
// Every period is thus half-open in cuts, whatever its bounds. All 2^64 keys are in use, so cuts are wider.
#pragma once

#include <cassert>
#include <compare>
#include <cstdint>
#include <limits>

namespace temporal::core {

using Key = int64_t;

// The host's memory is aligned to 8 bytes only.
using Int128 [[gnu::aligned(8)]] = __int128;
using Cut = Int128;

inline constexpr Key min_key = std::numeric_limits<Key>::min();
inline constexpr Key max_key = std::numeric_limits<Key>::max();

constexpr Cut before(Key key)
{
    return Cut{key} * 2;
}

constexpr Cut after(Key key)
{
    return before(key) + 1;
}

// The key that a bounded cut lies next to, and on which side.
constexpr Key key_at(Cut cut)
{
    return static_cast<Key>(cut >> 1);
}

constexpr bool is_after(Cut cut)
{
    return (cut & 1) != 0;
}

inline constexpr Cut no_start = before(min_key) - 1;
inline constexpr Cut no_end = after(max_key) + 1;

// By value, since std::min would take references that assume a stricter alignment.
constexpr Cut earlier(Cut a, Cut b)
{
    return a < b ? a : b;
}

constexpr Cut later(Cut a, Cut b)
{
    return a < b ? b : a;
}

struct Period {
    Cut start;
    Cut end;

    constexpr bool empty() const { return start >= end; }
    constexpr Period intersect(const Period &other) const
    {
        return {later(start, other.start), earlier(end, other.end)};
    }
    constexpr bool operator==(const Period &) const = default;
};

// Where an instant of one group stands when rows are ordered by group and then by time.
struct Position {
    uint32_t group;
    Cut time;

    // Both as one number, which can be compared without a branch.
    constexpr Int128 ordinal() const { return (Int128{group} << 67) + time; }
    static constexpr Cut time_in(Int128 ordinal) { return ordinal << (128 - 67) >> (128 - 67); }
    constexpr bool operator<(const Position &other) const { return ordinal() < other.ordinal(); }
    constexpr bool operator==(const Position &) const = default;
};

// A group and a key as one number. It is quicker to come by than that of a position, but blind to the side.
using KeyOrdinal = unsigned __int128;

constexpr KeyOrdinal key_ordinal(uint32_t group, Key key)
{
    return KeyOrdinal{group} << 64 | static_cast<uint64_t>(key ^ min_key);
}

// A position in fields that fit in registers, for sorting. They count in this order.
struct SortKey {
    uint32_t group;
    Key key = 0;
    uint32_t side = 0; // tells the cuts next to one key apart; at most 3

    static constexpr SortKey of(const Position &position)
    {
        const Key key = key_at(later(earlier(position.time, after(max_key)), before(min_key)));
        return {position.group, key, static_cast<uint32_t>(position.time - before(key) + 1)};
    }

    constexpr KeyOrdinal ordinal() const { return key_ordinal(group, key); }
    constexpr auto operator<=>(const SortKey &) const = default;
};

} // namespace temporal::core
