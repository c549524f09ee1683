// The passes over the rows of a batch that come before any of them has its turn.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

// Flags the rows that reach beyond the limit of their batch. They must still have their hashes.
void mark_carried(RowSpan rows, const Position &limit);

// Drops the probes whose key no build row has, unless they yield something by themselves.
void drop_hopeless(RowBuffer &probes, const JoinSpec &spec);

// Merges the rows of a group that touch. When only the time that the build side covers matters, a probe then
// has about as many partners as it has pieces, however many rows overlap it. The rows must be in order.
void merge_into_islands(RowBuffer &builds);

} // namespace temporal::core
