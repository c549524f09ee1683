// This file defines time as the algorithms see it.
//
// A value of any type becomes a 64-bit Tick in the same order. A bound of a period is a Cut of the line of
// ticks, just before or just after one: [3,5] runs from before(3) to after(5), and (3,5) from after(3) to
// before(5). Every period is thus half-open in cuts, whatever its bounds. All 2^64 ticks are in use, so cuts
// are wider.
#pragma once

#include <cassert>
#include <compare>
#include <cstdint>
#include <limits>

namespace temporal::core {

using Tick = int64_t;

// The alignment is lowered because the host's memory is aligned to 8 bytes only.
using Int128 [[gnu::aligned(8)]] = __int128;
using Cut = Int128;

inline constexpr Tick min_tick = std::numeric_limits<Tick>::min();
inline constexpr Tick max_tick = std::numeric_limits<Tick>::max();

constexpr Cut before(Tick tick)
{
    return Cut{tick} * 2;
}

constexpr Cut after(Tick tick)
{
    return before(tick) + 1;
}

// These return the tick that a bounded cut lies next to, and on which side of it the cut lies.
constexpr Tick tick_at(Cut cut)
{
    return static_cast<Tick>(cut >> 1);
}

constexpr bool is_after(Cut cut)
{
    return (cut & 1) != 0;
}

inline constexpr Cut no_start = before(min_tick) - 1;
inline constexpr Cut no_end = after(max_tick) + 1;

// Returns the earliest start of a row with this first tick. An open start counts as the least tick.
constexpr Cut earliest_start_at(Tick first)
{
    return first == min_tick ? no_start : before(first);
}

// These take values, since std::min would take references that assume a stricter alignment.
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
    // This is the test as a query writes it, which bounds that are reversed can pass too.
    constexpr bool meets(const Period &other) const { return start < other.end && other.start < end; }
    constexpr Period intersect(const Period &other) const
    {
        return {later(start, other.start), earlier(end, other.end)};
    }
    constexpr bool operator==(const Period &) const = default;
};

// A Position says where an instant of one group stands when rows are ordered by group and then by time.
struct Position {
    uint32_t group;
    Cut time;

    // Returns group and time as one number, which can be compared without a branch.
    constexpr Int128 ordinal() const { return (Int128{group} << 67) + time; }
    static constexpr Cut time_in(Int128 ordinal) { return ordinal << (128 - 67) >> (128 - 67); }
    constexpr bool operator<(const Position &other) const { return ordinal() < other.ordinal(); }
    constexpr bool operator==(const Position &) const = default;
};

// A TickOrdinal is a group and a tick as one number. It is cheaper to compute than Position::ordinal(), but
// does not tell the cut before a tick from the one after it.
using TickOrdinal = unsigned __int128;

constexpr TickOrdinal tick_ordinal(uint32_t group, Tick tick)
{
    return TickOrdinal{group} << 64 | static_cast<uint64_t>(tick ^ min_tick);
}

// A SortPosition is a position in fields that fit in registers. The fields are compared in their order.
struct SortPosition {
    uint32_t group;
    Tick tick = 0;
    uint32_t side = 0; // This tells the cuts next to one tick apart. It is at most 3.

    static constexpr SortPosition of(const Position &position)
    {
        const Tick tick = tick_at(later(earlier(position.time, after(max_tick)), before(min_tick)));
        return {position.group, tick, static_cast<uint32_t>(position.time - before(tick) + 1)};
    }

    constexpr TickOrdinal ordinal() const { return tick_ordinal(group, tick); }
    constexpr auto operator<=>(const SortPosition &) const = default;
};

} // namespace temporal::core
