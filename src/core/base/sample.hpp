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
    PositionSample(Host &host, size_t capacity) : host_(&host), capacity_(capacity), kept_(host) {}

    uint64_t offered() const { return offered_; }
    size_t size() const { return kept_.size(); }
    const Position &operator[](size_t index) const { return kept_[index]; }

    // Reservoir sampling: the number of positions need not be known.
    void offer(const Position &position)
    {
        offered_++;
        if (kept_.size() < capacity_)
            kept_.push_back(position);
        else if (const uint64_t place = draw(offered_, offered_); place < capacity_)
            kept_[place] = position;
    }

    // At most parts - 1 distinct positions of the sample, in order, that cut it into even parts.
    Array<Position> quantiles(size_t parts) const;

    void release()
    {
        kept_.release();
        offered_ = 0;
    }

private:
    Host *host_;
    size_t capacity_;
    uint64_t offered_ = 0;
    Array<Position> kept_;
};

struct PositionRange {
    Position begin{0, no_start};
    std::optional<Position> end;

    bool ends_by(const Position &position) const { return end && !(position < *end); }
    bool holds(const Position &position) const { return !(position < begin) && !ends_by(position); }
};

// The positions of the parts from first to last.
inline PositionRange range_of(const Array<Position> &boundaries, size_t first, size_t last)
{
    return {first > 0 ? boundaries[first - 1] : Position{0, no_start},
            last < boundaries.size() ? std::optional(boundaries[last]) : std::nullopt};
}

} // namespace temporal::core
