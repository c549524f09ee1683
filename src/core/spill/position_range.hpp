// The part of an input that lies between two positions.
#pragma once

#include "core/base/array.hpp"
#include "core/base/period.hpp"
#include <optional>

namespace temporal::core {

struct PositionRange {
    Position begin{0, no_start};
    std::optional<Position> end;

    TickOrdinal first_ordinal() const { return SortPosition::of(begin).ordinal(); }
    TickOrdinal end_ordinal() const { return end ? SortPosition::of(*end).ordinal() : ~TickOrdinal{0}; }
};

// Returns the range from the part numbered `first` to that numbered `last`, of those between the boundaries.
inline PositionRange range_of(const Array<Position> &boundaries, size_t first, size_t last)
{
    return {first > 0 ? boundaries[first - 1] : Position{0, no_start},
            last < boundaries.size() ? std::optional(boundaries[last]) : std::nullopt};
}

} // namespace temporal::core
