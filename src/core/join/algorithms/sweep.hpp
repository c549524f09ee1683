// The sweep join: one pass over both sides in order of start.
//
//     build   a |-------------|   b |--|     c |---|   d |--|
//     probe                  p |-----------------|
//
// The partners of p are the active rows, which started before it and have not ended (a), and the rows found by
// scanning forward from its start until one starts after its end (b, c). The forward scan is that of Bouros and
// Mamoulis (VLDB 2017). They scan forward from both sides; we keep an active list for one, so that a row meets
// all its partners at once and a semi join can stop at the first.
//
// Every comparison gives a pair, drops a row from the list for good, or ends a scan: the time is linear in
// input and output. The active list takes a pointer per build row at most.
#pragma once

#include "core/join/build_side.hpp"
#include "core/join/match_state.hpp"

namespace temporal::core {

class SweepKernel {
public:
    static constexpr bool needs_sorted_probes = true;
    static constexpr size_t scratch_per_row = sizeof(Row *);

    SweepKernel(Host &host, const JoinSpec &spec, JoinStats &stats)
        : stats_(stats), active_(host),
          tries_last_first_(!spec.pairs && !spec.splits() && spec.has_conditions &&
                            spec.inputs[build_side].yield == Yield::nothing)
    {
    }

    void prepare(const BuildSide &builds, RowSpan) { groups_ = &builds; }
    void begin(const MatchState &) {}

    void begin_group(uint32_t group, RowSpan probes)
    {
        builds_ = (*groups_)[group];
        probes_ = probes;
        next_probe_ = next_build_ = active_count_ = 0;
        active_.reserve(builds_.size());
    }

    const Row &next_probe() { return probes_[next_probe_++]; }

    template <typename Visit>
    void search(const Row &probe, Visit visit)
    {
        assert(next_probe_ < 2 || probes_[next_probe_ - 2].first <= probe.first);
        const RowSpan builds = builds_;
        const Tick first = probe.first;
        const Tick last = probe.last;
        // A further condition often rejects the many rows that start together with an endless probe, as when it
        // breaks ties. The row that starts last is then likelier to pass.
        if (tries_last_first_ && last == max_tick && !builds.empty() &&
            builds[builds.size() - 1].first > first && !visit(builds[builds.size() - 1]))
            return;
        const Row **active = active_.begin();
        size_t count = active_count_;
        size_t next = next_build_;

        for (; next < builds.size() && builds[next].first < first; next++) {
            active[count] = &builds[next];
            count += builds[next].last >= first;
        }
        size_t misses = next - next_build_ + active_count_;
        next_build_ = next;

        bool wanted = true;
        for (size_t i = 0; wanted && i < count;) {
            if (active[i]->last < first)
                active[i] = active[--count];
            else
                wanted = visit(*active[i++]);
        }
        active_count_ = count;
        misses -= count;

        for (; wanted && next < builds.size() && builds[next].first <= last; next++)
            wanted = visit(builds[next]);
        stats_.misses += misses + (wanted && next < builds.size());
    }

    void release() { active_.release(); }

private:
    JoinStats &stats_;
    const BuildSide *groups_ = nullptr;
    RowSpan builds_;
    RowSpan probes_;
    size_t next_probe_ = 0;
    size_t next_build_ = 0;
    Array<const Row *> active_;
    size_t active_count_ = 0;
    bool tries_last_first_; // One partner is enough, so a row that fails may be visited twice.
};

} // namespace temporal::core
