#include "core/join/totals/overlap_index.hpp"

namespace temporal::core {

void OverlapIndex::make(RowList rows)
{
    rows_ = rows;
    latest_.clear();
    levels_[0] = {0, rows.size()};
    for (top_ = 0; levels_[top_].size > fan_out; top_++) {
        const size_t children = levels_[top_].size;
        levels_[top_ + 1] = {latest_.size(), (children + fan_out - 1) / fan_out};
        for (size_t begin = 0; begin < children; begin += fan_out) {
            Tick latest = min_tick;
            for (size_t child = begin; child < std::min(begin + fan_out, children); child++)
                latest = std::max(latest, latest_under(top_, child));
            latest_.push_back(latest);
        }
    }
}

size_t OverlapIndex::next_overlapping(size_t begin, Tick first, Tick last) const
{
    for (size_t level = 0, node = begin; node < levels_[level].size;) {
        if (level == 0 && rows_[node]->first > last)
            break;
        if (latest_under(level, node) < first) {
            for (node++; node % fan_out == 0 && level < top_; level++)
                node /= fan_out;
        } else if (level > 0) {
            level--;
            node *= fan_out;
        } else {
            return node;
        }
    }
    return rows_.size();
}

size_t OverlapIndex::first_after(Tick tick) const
{
    size_t low = 0;
    for (size_t high = rows_.size(); low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (rows_[middle]->first <= tick)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

} // namespace temporal::core
