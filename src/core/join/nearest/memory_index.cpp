#include "core/join/nearest/memory_index.hpp"

#include "core/base/merge_sort.hpp"
#include "core/base/sort.hpp"
#include "core/join/shared/shared_build_side.hpp"

namespace temporal::core {

// Each row has a Slot, its start and a byte of the tree. It is also either sorted with the rest of its
// group, or is a group by itself, so the room for the larger of the two is enough.
size_t MemoryIndex::scratch_per_row(RowFormat format, const Keys &keys)
{
    constexpr size_t for_sorting = sizeof(Slot) + 2 * sizeof(uint64_t);
    const size_t needed =
        format.size() + sizeof(Slot) + sizeof(Tick) + 1 + std::max(for_sorting, keys.scratch_per_row());
    return needed - std::min(needed, RowBuffer::row_cost(format.size(), 0));
}

MemoryIndex::MemoryIndex(Host &host, RowSpan rows, const Keys &keys, TieOrder *ties, JoinStats &stats)
    : host_(host), row_size_(rows.stride()), groups_(host, keys), group_ends_(host), slots_(host),
      firsts_(host), reaches_(host)
{
    deal(rows);
    stats.sorts += sort_groups();
    if (ties != nullptr)
        sort_ties(*ties);
    note_reaches();
}

MemoryIndex::MemoryIndex(Host &host, const SharedBuildSide &shared, const Keys &keys, TieOrder *ties)
    : host_(host), row_size_(shared.rows().stride()), groups_(host, keys), group_ends_(host), slots_(host),
      firsts_(host), reaches_(host)
{
    shared.lend_to(groups_);
    for (const GroupIndex::Section &section : shared.sections()) {
        assert(section.begin == (group_ends_.empty() ? 0 : group_ends_.back()));
        group_ends_.push_back(section.end);
    }
    const RowSpan rows = shared.rows();
    slots_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        host_.check_interrupts();
        has_inexact_rows_ |= rows[i].is(Row::inexact);
        slots_[i] = {{rows[i].first}, rows[i].last, &rows[i]};
    }
    if (ties != nullptr)
        sort_ties(*ties);
    note_reaches();
}

// This is a counting sort, which keeps the rows of each group in the order of their arrival.
void MemoryIndex::deal(RowSpan rows)
{
    groups_.number(rows);
    group_ends_.assign(groups_.size(), 0);
    for (size_t i = 0; i < rows.size(); i++)
        group_ends_[rows[i].group]++;
    sizes_to_beginnings(group_ends_);

    slots_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        host_.check_interrupts();
        constexpr size_t lookahead = 16;
        prefetch(slots_.begin() + group_ends_[rows[std::min(i + lookahead, rows.size() - 1)].group]);
        const Row &row = rows[i];
        has_inexact_rows_ |= row.is(Row::inexact);
        slots_[group_ends_[row.group]++] = {{row.first}, row.last, &row};
    }
}

// Returns whether any group had to be sorted.
bool MemoryIndex::sort_groups()
{
    constexpr size_t least_for_radix_sort = 64;
    const auto starts_earlier = [](const Slot &a, const Slot &b) { return a.first < b.first; };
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
        sorter.sort(slots.size(), [&](size_t i) { return SortPosition{only_group, unsorted[i].first}; });
        for (size_t rank = 0; rank < slots.size(); rank++)
            slots[rank] = unsorted[sorter[rank]];
    }
    sorter.release();
    unsorted.release();
    return sorted;
}

void MemoryIndex::sort_ties(TieOrder &ties)
{
    const auto precedes = [&](const Slot &a, const Slot &b) { return ties.precedes(*a.row, *b.row); };
    Array<Slot> spare(host_);
    for (size_t group = no_group + 1, begin = group_ends_[no_group]; group < group_ends_.size(); group++) {
        for (size_t end = begin; begin < group_ends_[group]; begin = end) {
            while (end < group_ends_[group] && slots_[end].first == slots_[begin].first)
                end++;
            if (end - begin > 1)
                merge_sort(host_, std::span(slots_).subspan(begin, end - begin), spare, precedes);
        }
    }
    spare.release();
}

void MemoryIndex::note_reaches()
{
    size_t total = 0;
    for (int level = 1; level < reach_levels; level++)
        level_begins_[level] = std::exchange(total, total + (slots_.size() >> level * reach_bits));
    reaches_.resize(total);
    std::array next = level_begins_;
    ReachWriter writer;
    // A search that has ended may read one start beyond the last.
    firsts_.resize(slots_.size() + 1);
    firsts_.back() = max_tick;
    size_t number = 0;
    for (const uint32_t end : group_ends_) {
        for (Tick greatest = min_tick; number < end; number++) {
            Slot &slot = slots_[number];
            firsts_[number] = slot.first;
            slot.earlier_last = greatest;
            greatest = std::max(greatest, slot.last);
            writer.add(slot.last, [&](int level, Tick tick) { reaches_[next[level]++] = tick; });
        }
    }
}

// The binary searches of all the probes take their steps together, so that their cache misses overlap.
void MemoryIndex::locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places) const
{
    // The row that each search is after lies within so many from its `later` on.
    std::array<uint32_t, most_located> widths;
    const Tick *firsts = firsts_.begin();
    uint32_t widest = 0;
    for (size_t i = 0; i < probes.size(); i++) {
        const uint32_t group = probes[i].group;
        const uint32_t begin = group_ends_[group == no_group ? group : group - 1];
        places[i] = {begin, group_ends_[group], begin};
        widths[i] = group_ends_[group] - begin;
        widest = std::max(widest, widths[i]);
        prefetch(firsts + places[i].later + widths[i] / 2);
    }
    for (; widest > 0; widest /= 2) {
        for (size_t i = 0; i < probes.size(); i++) {
            const uint32_t half = widths[i] / 2;
            const uint32_t is_early = (widths[i] > 0) & (firsts[places[i].later + half] <= ticks[i]);
            places[i].later += (widths[i] - half) & -is_early;
            widths[i] = half;
            prefetch(firsts + places[i].later + half / 2);
        }
    }
    for (size_t i = 0; i < probes.size(); i++) {
        const Slot *after = slots_.begin() + std::max<uint64_t>(places[i].later, 1);
        prefetch(after - 1);
        prefetch(reinterpret_cast<const std::byte *>(after) - 1);
    }
}

void MemoryIndex::release()
{
    groups_.release();
    group_ends_.release();
    slots_.release();
    firsts_.release();
    reaches_.release();
}

} // namespace temporal::core
