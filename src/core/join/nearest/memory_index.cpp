#include "core/join/nearest/memory_index.hpp"

#include "core/base/sort.hpp"

namespace temporal::core {

MemoryIndex::MemoryIndex(Host &host, RowSpan rows, const Keys &keys, TieOrder *ties, JoinStats &stats)
    : host_(host), groups_(host, keys), group_ends_(host), slots_(host), reaches_(host)
{
    deal(rows);
    stats.sorts += sort_groups();
    if (ties != nullptr)
        sort_ties(*ties);
    make_tree();
}

// This is a counting sort, which keeps the rows of each group in the order of their arrival.
void MemoryIndex::deal(RowSpan rows)
{
    groups_.number(rows);
    group_ends_.assign(groups_.size(), 0);
    for (size_t i = 0; i < rows.size(); i++)
        group_ends_[rows[i].group]++;
    assert(group_ends_[no_group] == 0);
    uint32_t total = 0;
    for (uint32_t &count : group_ends_)
        total += std::exchange(count, total);

    slots_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        host_.check_interrupts();
        constexpr size_t lookahead = 16;
        prefetch(slots_.begin() + group_ends_[rows[std::min(i + lookahead, rows.size() - 1)].group]);
        const Row &row = rows[i];
        has_inexact_rows_ |= row.is(Row::inexact);
        slots_[group_ends_[row.group]++] = {{row.first, row.last}, &row};
    }
}

// Returns whether any group had to be sorted.
bool MemoryIndex::sort_groups()
{
    constexpr size_t least_for_radix_sort = 64;
    const auto starts_earlier = [](const Slot &a, const Slot &b) { return a.entry.first < b.entry.first; };
    Sorter sorter(host_);
    Array<Slot> unsorted(host_);
    bool sorted = false;
    for (size_t group = no_group + 1; group < group_ends_.size(); group++) {
        host_.check_interrupts();
        const std::span slots(slots_.begin() + group_ends_[group - 1], slots_.begin() + group_ends_[group]);
        if (std::ranges::is_sorted(slots, starts_earlier))
            continue;
        sorted = true;
        if (slots.size() < least_for_radix_sort) {
            std::ranges::sort(slots, starts_earlier);
            continue;
        }
        unsorted.resize(slots.size());
        std::ranges::copy(slots, unsorted.begin());
        sorter.sort(slots.size(), [&](size_t i) { return SortPosition{only_group, unsorted[i].entry.first}; });
        for (size_t rank = 0; rank < slots.size(); rank++)
            slots[rank] = unsorted[sorter[rank]];
    }
    sorter.release();
    unsorted.release();
    return sorted;
}

void MemoryIndex::sort_ties(TieOrder &ties)
{
    for (size_t group = no_group + 1, begin = 0; group < group_ends_.size(); group++) {
        for (size_t end = begin; begin < group_ends_[group]; begin = end) {
            while (end < group_ends_[group] && slots_[end].entry.first == slots_[begin].entry.first)
                end++;
            if (end - begin > 1)
                std::sort(slots_.begin() + begin, slots_.begin() + end, [&](const Slot &a, const Slot &b) {
                    host_.check_interrupts();
                    return ties.precedes(*a.row, *b.row);
                });
        }
    }
}

void MemoryIndex::make_tree()
{
    size_t total = 0;
    for (int level = 1; level < reach_levels; level++)
        level_begins_[level] = std::exchange(total, total + (slots_.size() >> level * reach_bits));
    reaches_.resize(total);
    std::array next = level_begins_;
    ReachWriter writer;
    for (const Slot &slot : slots_)
        writer.add(slot.entry.last, [&](int level, Tick tick) { reaches_[next[level]++] = tick; });
}

// The binary searches of all the probes take their steps together, so that their cache misses overlap.
void MemoryIndex::locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places) const
{
    groups_.look_up(probes);
    uint64_t longest = 0;
    for (size_t i = 0; i < probes.size(); i++) {
        const uint32_t group = probes[i].group;
        const uint32_t begin = group == no_group ? 0 : group_ends_[group - 1];
        places[i] = {begin, group_ends_[group], begin};
        longest = std::max(longest, places[i].end - begin);
    }
    const Slot *slots = slots_.begin();
    for (uint64_t step = std::bit_floor(longest); step > 0; step /= 2) {
        for (size_t i = 0; i < probes.size(); i++) {
            Place &place = places[i];
            const bool fits = place.later + step <= place.end;
            const Tick first = slots[fits ? place.later + step - 1 : 0].entry.first;
            place.later += step & -static_cast<uint64_t>(fits & (first <= ticks[i]));
        }
    }
}

} // namespace temporal::core
