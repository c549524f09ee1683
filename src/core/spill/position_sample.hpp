// A uniform sample of positions, from which to cut an input into even parts.
#pragma once

#include <optional>

#include "core/base/array.hpp"
#include "core/base/period.hpp"

namespace temporal::core {

// The finaliser of SplitMix64: every bit of the result depends on every bit of the value.
constexpr uint64_t scramble(uint64_t value)
{
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

// A number below the bound that depends on the seed alone, so that a query runs the same way each time.
constexpr uint64_t draw(uint64_t seed, uint64_t bound)
{
    return static_cast<uint64_t>(static_cast<unsigned __int128>(scramble(seed + 1)) * bound >> 64);
}

class PositionSample {
public:
    PositionSample(Host &host, size_t capacity)
        : host_(&host), capacity_(std::max<size_t>(capacity, 1)), kept_(host)
    {
    }

    uint64_t offered() const { return offered_; }
    size_t size() const { return kept_.size(); }
    const Position &operator[](size_t index) const { return kept_[index]; }

    // Reservoir sampling: the number of positions need not be known. The nth replaces a kept one with a chance
    // of capacity in n, so we draw the distance to the next that does, and position_at() is not asked for the
    // others.
    template <typename PositionAt>
    void offer(size_t count, PositionAt position_at)
    {
        const uint64_t first = std::exchange(offered_, offered_ + count);
        while (next_ < offered_) {
            const Position position = position_at(next_ - first);
            if (kept_.size() < capacity_) {
                kept_.push_back(position);
            } else {
                kept_[draw(next_, capacity_)] = position;
                next_ += draw(~next_, 2 * next_ / capacity_ - 1);
            }
            next_++;
        }
    }

    void offer(const Position &position)
    {
        offer(1, [&](size_t) { return position; });
    }

    // At most parts - 1 distinct positions of the sample, in order, that cut it into even parts.
    Array<Position> quantiles(size_t parts) const;

    void release()
    {
        kept_.release();
        offered_ = next_ = 0;
    }

private:
    Host *host_;
    size_t capacity_;
    uint64_t offered_ = 0;
    uint64_t next_ = 0; // to be kept
    Array<Position> kept_;
};

struct PositionRange {
    Position begin{0, no_start};
    std::optional<Position> end;

    bool holds(const Position &position) const { return !(position < begin) && (!end || position < *end); }
    TickOrdinal first_ordinal() const { return SortPosition::of(begin).ordinal(); }
    TickOrdinal end_ordinal() const { return end ? SortPosition::of(*end).ordinal() : ~TickOrdinal{0}; }
};

// The positions of the parts from first to last.
inline PositionRange range_of(const Array<Position> &boundaries, size_t first, size_t last)
{
    return {first > 0 ? boundaries[first - 1] : Position{0, no_start},
            last < boundaries.size() ? std::optional(boundaries[last]) : std::nullopt};
}

} // namespace temporal::core
