#include "core/spill/position_sample.hpp"

#include "core/base/sort.hpp"

namespace temporal::core {

Array<Position> PositionSample::quantiles(size_t parts) const
{
    assert(parts > 0);
    Sorter order(*host_);
    order.sort(kept_.size(), [&](size_t i) { return SortPosition::of(kept_[i]); });
    Array<Position> boundaries(*host_);
    parts = std::min(parts, kept_.size() + 1);
    for (size_t part = 1; part < parts; part++) {
        const Position &boundary = kept_[order[part * kept_.size() / parts]];
        if (boundaries.empty() || boundaries.back() < boundary)
            boundaries.push_back(boundary);
    }
    order.release();
    return boundaries;
}

} // namespace temporal::core
