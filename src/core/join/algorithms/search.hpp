// Facts against a dimension: where each key has few build rows, sorting the probes costs more than it saves. So
// they stay as they come, and each searches the rows of its key. The plan still calls this a sweep.
//
//     build   a |-------------------|
//                b |--|  c |--|  d |--|   e |--|
//     probe                     p |-----|
//
// A binary search finds the last row that starts no later than the probe ends (d), and we go back from there.
// A row that ends too early (c) leads to the nearest one before it that ends later (a). In a history there is
// none, so the search stops at once. Each row also leads further up its chain of such rows, by the strides of a
// Fenwick tree, so that a key with very many rows costs a probe only O(log² n) steps for each partner.
//
// The time goes into cache misses. They overlap because each step is taken for a block of probes.
#pragma once

#include "core/join/build_side.hpp"
#include "core/join/match_state.hpp"

namespace temporal::core {

class SearchKernel {
public:
    // A place p stands for the row before it, and the beginning of a group for no row.
    struct Entry {
        Tick last;
        uint32_t longer;
        uint32_t far_longer;
    };

    // The index has a start and an entry for each row. The starts stand apart, so that a binary search reads
    // few cache lines.
    struct Index {
        std::span<Tick> firsts;
        std::span<Entry> entries;

        // Fills in what belongs to the rows of these groups.
        void fill(Host &host, RowSpan rows, std::span<const GroupIndex::Section> groups) const;
    };

    static constexpr bool needs_sorted_probes = false;
    static constexpr size_t scratch_per_row = sizeof(Tick) + sizeof(Entry) + sizeof(uint32_t);
    static constexpr size_t block_size = 64;

    SearchKernel(Host &host, const JoinSpec &spec, JoinStats &stats)
        : host_(host), shared_(spec.shared_builds), stats_(stats), firsts_(host), entries_(host)
    {
    }

    void prepare(const BuildSide &builds, RowSpan probes);
    void begin(const MatchState &) {}
    // Must be given each block of probes before the first of them has its turn.
    void look_ahead(RowSpan block);

    void begin_group(uint32_t, RowSpan probes)
    {
        probes_ = probes;
        next_probe_ = 0;
    }

    // A probe that has already met a carried row may need no search, but takes its place in the block.
    const Row &next_probe()
    {
        next_in_block_++;
        return probes_[next_probe_++];
    }

    template <typename Visit>
    void search(const Row &probe, Visit visit)
    {
        const auto [begin, end] = early_enough_[next_in_block_ - 1];
        for (uint32_t place = end; place > begin;) {
            const Entry &entry = entries_[place - 1];
            if (entry.last >= probe.first) {
                if (!visit(rows_[--place]))
                    return;
                continue;
            }
            stats_.misses++;
            const bool leaps = entry.far_longer > begin && entries_[entry.far_longer - 1].last < probe.first;
            place = leaps ? entry.far_longer : entry.longer;
        }
    }

    void release()
    {
        firsts_.release();
        entries_.release();
    }

private:
    Host &host_;
    const SharedBuildSide *shared_;
    JoinStats &stats_;
    const BuildSide *builds_ = nullptr;
    RowSpan rows_;
    Array<Tick> firsts_;
    Array<Entry> entries_;

    RowSpan probes_;
    size_t next_probe_ = 0;
    // For each probe of the block that has a group, these are its rows that start no later than the probe ends.
    std::array<GroupIndex::Section, block_size> early_enough_{};
    size_t next_in_block_ = 0;
};

} // namespace temporal::core
