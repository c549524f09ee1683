// A uniform sample of positions, by which to divide an input into even parts.
#pragma once

#include "core/base/random.hpp"
#include "core/spill/position_range.hpp"

namespace temporal::core {

class PositionSample {
public:
    PositionSample(Host &host, size_t capacity)
        : host_(&host), capacity_(std::max<size_t>(capacity, 1)), kept_(host)
    {
    }

    uint64_t offered() const { return offered_; }
    size_t size() const { return kept_.size(); }
    const Position &operator[](size_t index) const { return kept_[index]; }

    // This is reservoir sampling, so the number of positions need not be known. The nth replaces a kept one
    // with a chance of capacity in n, so we draw the distance to the next that does, and position_at() is not
    // asked for the others.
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

    // Returns at most parts - 1 distinct positions of the sample, in order, that divide it into even parts.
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
    uint64_t next_ = 0; // the position with this number is the next to be kept
    Array<Position> kept_;
};

} // namespace temporal::core
