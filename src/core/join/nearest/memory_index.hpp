// The index of a nearest join whose build side fits in memory.
//
// The rows stay where they were loaded. Only their periods and addresses are dealt out by key, so rows that
// arrive in order of time, as events do, need no sorting at all.
#pragma once

#include <span>

#include "core/join/nearest/index.hpp"

namespace temporal::core {

class MemoryIndex {
public:
    // Returns the memory that a row takes beside what RowBuffer counts.
    static size_t scratch_per_row(RowFormat format, const Keys &keys);

    // The rows must last as long as the index. `ties` may be null.
    MemoryIndex(Host &host, RowSpan rows, const Keys &keys, TieOrder *ties, JoinStats &stats);
    // Indexes rows that the workers have grouped and sorted together, which takes one pass.
    MemoryIndex(Host &host, const SharedBuildSide &shared, const Keys &keys, TieOrder *ties);

    // Replaces the hash of each probe by its group, which locate() needs.
    void prepare(RowSpan probes) const { groups_.look_up(probes); }
    // Finds the place of each probe for the tick that goes with it.
    void locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places) const;

    Tick first(uint64_t number) const { return firsts_[number]; }
    Entry entry(uint64_t number) const { return {slots_[number].last, slots_[number].earlier_last}; }
    Tick reach(int level, uint64_t block) const
    {
        return level == 0 ? slots_[block].last : reaches_[level_begins_[level] + block];
    }
    const Row &row(uint64_t number, int /*copy*/ = 0) const { return *slots_[number].row; }
    bool is_inexact(uint64_t number) const { return has_inexact_rows_ && row(number).is(Row::inexact); }
    static bool has_key_of(const Row &, uint64_t) { return true; }

    // The rows of results need no copies.
    const Row *keep(uint64_t number) const
    {
        const Row *row = slots_[number].row;
        prefetch(row);
        prefetch(reinterpret_cast<const std::byte *>(row) + row_size_ - 1);
        return row;
    }
    static bool can_keep_more() { return true; }
    void release();

private:
    struct Slot {
        union {
            Tick first; // The slots are sorted by this, which then moves to an array of its own.
            Tick earlier_last;
        };
        Tick last;
        const Row *row;
    };

    void deal(RowSpan rows);
    bool sort_groups();
    void sort_ties(TieOrder &ties);
    void note_reaches();

    Host &host_;
    size_t row_size_;
    GroupTable groups_;
    Array<uint32_t> group_ends_; // Each group begins where the one before it ends.
    Array<Slot> slots_;
    Array<Tick> firsts_;
    Array<Tick> reaches_;
    std::array<size_t, reach_levels> level_begins_{};
    bool has_inexact_rows_ = false;
};

} // namespace temporal::core
