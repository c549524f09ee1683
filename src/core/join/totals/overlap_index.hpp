// Finds, among rows in order of start, those that overlap a period, in time that depends on how many do.
//
// The rows that start in time are the first ones. Among those, a tree with the latest end under each node leads
// to the rows that have not ended too early.
#pragma once

#include "core/join/totals/spec.hpp"

namespace temporal::core {

class OverlapIndex {
public:
    explicit OverlapIndex(Host &host) : latest_(host) {}

    void make(RowList rows);
    RowList rows() const { return rows_; }

    // Returns the first place from `begin` on whose row overlaps the ticks, or the number of rows if none does.
    size_t next_overlapping(size_t begin, Tick first, Tick last) const;
    // Returns the place of the first row that starts after the tick.
    size_t first_after(Tick tick) const;

    void release() { latest_.release(); }

private:
    static constexpr size_t fan_out = 16;

    // The nodes of level 0 are the rows.
    struct Level {
        size_t begin;
        size_t size;
    };

    Tick latest_under(size_t level, size_t node) const
    {
        return level == 0 ? rows_[node]->last : latest_[levels_[level].begin + node];
    }

    RowList rows_;
    std::array<Level, 10> levels_{};
    size_t top_ = 0;
    Array<Tick> latest_;
};

} // namespace temporal::core
