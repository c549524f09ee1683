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
    // Each row has a Slot and its share of the tree. The room that RowBuffer allows for sorting serves the
    // rest.
    static constexpr size_t scratch_per_row = 26;

    // The rows must last as long as the index. `ties` may be null.
    MemoryIndex(Host &host, RowSpan rows, const Keys &keys, TieOrder *ties, JoinStats &stats);

    // Finds the place of each probe for the tick that goes with it.
    void locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places) const;

    Entry entry(uint64_t number) const { return slots_[number].entry; }
    Tick reach(int level, uint64_t block) const
    {
        return level == 0 ? slots_[block].entry.last : reaches_[level_begins_[level] + block];
    }
    const Row &row(uint64_t number, int /*copy*/ = 0) const { return *slots_[number].row; }
    bool is_inexact(uint64_t number) const { return has_inexact_rows_ && row(number).is(Row::inexact); }
    static bool has_key_of(const Row &, uint64_t) { return true; }

    // The rows of results need no copies.
    const Row *keep(uint64_t number) const
    {
        prefetch(slots_[number].row->words());
        return slots_[number].row;
    }
    static bool can_keep_more() { return true; }

private:
    struct Slot {
        Entry entry;
        const Row *row;
    };

    void deal(RowSpan rows);
    bool sort_groups();
    void sort_ties(TieOrder &ties);
    void make_tree();

    Host &host_;
    GroupTable groups_;
    Array<uint32_t> group_ends_; // Each group begins where the one before it ends.
    Array<Slot> slots_;
    Array<Tick> reaches_;
    std::array<size_t, reach_levels> level_begins_{};
    bool has_inexact_rows_ = false;
};

} // namespace temporal::core
