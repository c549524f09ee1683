// The DIP join (Cafagna and Böhlen, "Disjoint interval partitioning", sections 6.1 and 7.2).
//
// Both sides are divided into partitions whose rows do not overlap. Each partition of the probe side is then
// merged with all partitions of the build side at once:
//
//     build 1   |--a--|  |--b--|       |-c-|
//     build 2      |---d---|     |--e--|
//     probes     |-p-|  |---q------|  |-r-|
//
// Each build partition has a mark. Rows in a partition end in the order in which they start, so a row that ends
// before p starts is behind every later probe too, and the mark never goes back (lemma 2). With c partitions a
// side, a row takes part in about c comparisons that give nothing (lemma 5).
//
// The paper's anti and outer joins go by leads, and are in ordered/dip_merge.hpp. This kernel has those that
// cannot: plain semi and anti joins, and sequenced ones with further conditions or beyond memory. They
// partition the build side alone. Their probes stay in order of start, and each is merged with all partitions
// by itself.
#pragma once

#include "core/join/build_side.hpp"
#include "core/join/match_state.hpp"
#include "core/rows/disjoint_partitions.hpp"

namespace temporal::core {

class DipKernel {
public:
    static constexpr bool needs_sorted_probes = true;
    static constexpr size_t scratch_per_row = DisjointPartitions::scratch_per_row + sizeof(uint32_t);

    DipKernel(Host &host, const JoinSpec &spec, JoinStats &stats)
        : stats_(stats), partition_probes_(spec.pairs && !spec.splits()), build_partitions_(host),
          probe_partitions_(host), marks_(host)
    {
    }

    void prepare(const BuildSide &builds, RowSpan) { groups_ = &builds; }
    void begin(const MatchState &) {}

    void begin_group(uint32_t group, RowSpan probes)
    {
        builds_ = (*groups_)[group];
        probes_ = probes;
        partition(builds_, build_partitions_);
        if (partition_probes_)
            partition(probes_, probe_partitions_);
        probe_partition_ = 0;
        next_probe_ = 0;
        rewind();
    }

    const Row &next_probe()
    {
        if (!partition_probes_)
            return probes_[next_probe_++];
        if (next_probe_ == none) {
            next_probe_ = probe_partitions_.head(++probe_partition_);
            rewind();
        }
        return probes_[std::exchange(next_probe_, probe_partitions_.next(next_probe_))];
    }

    template <typename Visit>
    void search(const Row &probe, Visit visit)
    {
        // A partition joins the merge when its first row is reached, and leaves it after its last.
        for (; unopened_ < build_partitions_.size(); unopened_++) {
            if (builds_[build_partitions_.head(unopened_)].first > probe.last)
                break;
            marks_.push_back(build_partitions_.head(unopened_));
        }
        for (size_t i = 0; i < marks_.size();) {
            uint32_t row = marks_[i];
            for (; row != none && builds_[row].last < probe.first; row = build_partitions_.next(row))
                stats_.misses++;
            if (row == none) {
                marks_[i] = marks_.back();
                marks_.pop_back();
                continue;
            }
            marks_[i++] = row;
            stats_.misses += builds_[row].first > probe.last;
            for (; row != none && builds_[row].first <= probe.last; row = build_partitions_.next(row))
                if (!visit(builds_[row]))
                    return;
        }
    }

    void release()
    {
        build_partitions_.release();
        probe_partitions_.release();
        marks_.release();
    }

private:
    static constexpr uint32_t none = DisjointPartitions::none;

    void partition(RowSpan rows, DisjointPartitions &partitions)
    {
        partitions.create(rows.size(), [&](size_t i) {
            return Period{before(rows[i].first), after(rows[i].last)};
        });
        stats_.partitions = std::max<uint64_t>(stats_.partitions, partitions.size());
    }

    void rewind()
    {
        marks_.clear();
        unopened_ = 0;
    }

    JoinStats &stats_;
    bool partition_probes_;
    const BuildSide *groups_ = nullptr;
    RowSpan builds_;
    RowSpan probes_;
    DisjointPartitions build_partitions_;
    DisjointPartitions probe_partitions_;
    size_t probe_partition_ = 0;
    uint32_t next_probe_ = 0;
    Array<uint32_t> marks_;
    size_t unopened_ = 0;
};

} // namespace temporal::core
