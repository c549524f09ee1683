// The passes over the rows of a batch that come before any of them has its turn.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

// Returns the earliest tick at which a row that stands at or after the limit can start.
constexpr Tick first_tick_from(const Position &limit)
{
    return tick_at(later(limit.time, before(min_tick)));
}

// Flags the rows that reach beyond the limit of their batch. They must still have their hashes.
void mark_carried(RowSpan rows, const Position &limit);

// Flags the rows that have the hash of those that earlier batches carry. Returns how many there are.
size_t mark_awaited(RowSpan rows, uint32_t carried_hash);

// Drops the probes whose key no build row has, unless they yield something by themselves.
void drop_hopeless(RowBuffer &probes, const JoinSpec &spec);

} // namespace temporal::core
