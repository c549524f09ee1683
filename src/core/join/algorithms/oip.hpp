// The OIP join (Dignös, Böhlen and Gamper, "Overlap interval partition join").
//
// The time range of the build side is divided into k granules. A row that starts in granule i and ends in
// granule j belongs to partition (i, j), so that a long row is stored once and next to rows like itself.
//
//     granule   0      1      2      3          main list      branch lists
//     a         |---|                           j = 0          (0,0): a
//     b            |------|                     j = 1          (0,1): b    (1,1): c
//     c                |-|                      j = 3          (1,3): d
//     d                  |-------------|
//
// Only partitions with rows exist: the lazy partition list of section 4.2. A probe over granules s to e needs
// those with j >= s and i <= e (lemma 1).
//
// The paper partitions both sides. We stream the probes in chunks, so the list is walked once per row and
// has three shortcuts: a table finds the first branch with j >= s; a branch that starts too late links to the
// next that starts earlier; and a branch keeps its rows in order of start, which is also the order of i.
// Each group has granules and a list of its own, and granules.hpp says how many.
//
// The steps of the paper's algorithms 1 (OIPCreate) and 2 (OIPJoin) are numbered in the code.
#pragma once

#include "core/base/shrinking_set.hpp"
#include "core/base/sort.hpp"
#include "core/join/build_side.hpp"
#include "core/join/match_state.hpp"

namespace temporal::core {

class OipKernel {
public:
    static constexpr bool needs_sorted_probes = false;
    static constexpr size_t scratch_per_row = 108;

    OipKernel(Host &host, const JoinSpec &spec, JoinStats &stats)
        : host_(host), spec_(spec), stats_(stats), lists_(host), branches_(host), entries_(host),
          directory_(host), unmatched_entries_(host), unmatched_branches_(host),
          covers_probes_(!spec.pairs && is_pieces(spec.inputs[probe_side].yield))
    {
    }

    // The probes at hand stand for all in the choice of k.
    void prepare(const BuildSide &builds, RowSpan probes);
    void begin(const MatchState &of_builds);

    void begin_group(uint32_t group, RowSpan probes)
    {
        list_ = &lists_[group];
        probes_ = probes;
        next_probe_ = 0;
    }

    const Row &next_probe() { return probes_[next_probe_++]; }

    template <typename Visit>
    void search(const Row &probe, Visit visit)
    {
        if (matches_ != nullptr) [[unlikely]] {
            search_unmatched(probe, visit);
            return;
        }
        // Algorithm 2, step 4: the probe itself is the query interval, and gives the start index s.
        const List &list = *list_;
        const uint32_t start_granule = list.granule_of(probe.first);
        const uint32_t begin = first_branch(start_granule);
        // A row that covers the whole probe ends the search, and only the later branches can have one.
        const uint32_t later =
            covers_probes_ ? std::max(begin, first_branch(list.granule_of(probe.last))) : begin;
        if (search_branches(later, list.branch_end, start_granule, probe, visit) && later > begin)
            search_branches(begin, later, start_granule, probe, visit);
    }

    void release();

private:
    struct Entry {
        Tick first;
        Tick last;
        Tick reach;   // the latest end in the branch up to here
        uint32_t row; // is the row's number in the build side
    };

    // A branch is a node of the main list, and has the partitions with one j.
    struct Branch {
        Tick earliest;
        uint32_t granule;
        uint32_t next_earlier;
        uint32_t begin;
        uint32_t end;
    };

    // A list has the configuration (k, d, o) of one group, and the places of its branches.
    struct List {
        Tick origin;
        uint64_t duration;
        uint32_t granules;
        uint32_t branch_end;
        uint32_t directory;
        uint32_t directory_shift;

        // Ticks before the range count to the first granule. After it come further granules, each twice as
        // long as the last, so that open ends do not share a branch with all rows that end a little late.
        uint32_t granule_of(Tick tick) const
        {
            const uint64_t offset =
                tick > origin ? static_cast<uint64_t>(tick) - static_cast<uint64_t>(origin) : 0;
            const uint64_t even = offset / duration;
            return static_cast<uint32_t>(even < granules ? even : granules + std::bit_width(even - granules));
        }
    };

    // Searches by halves and without branches, which probes in random order would mispredict.
    static const Entry *first_reaching(const Entry *entry, size_t count, Tick tick)
    {
        for (; count > 1; count -= count / 2)
            entry += entry[count / 2 - 1].reach < tick ? count / 2 : 0;
        return entry;
    }

    // Returns the first branch of the current list whose rows end in the granule or later.
    uint32_t first_branch(uint32_t granule) const
    {
        const uint32_t place = std::min(granule, list_->granules - 1) >> list_->directory_shift;
        uint32_t at = directory_[list_->directory + place];
        while (at < list_->branch_end && branches_[at].granule < granule)
            at++;
        return at;
    }

    // Returns false if the visit was refused.
    template <typename Visit>
    bool search_branches(uint32_t at, uint32_t end, uint32_t start_granule, const Row &probe, Visit visit)
    {
        const Tick first = probe.first;
        const Tick last = probe.last;
        const RowSpan rows = rows_;
        // Step 5: go along the main list, through the branches with j >= s.
        while (at < end) {
            const Branch &branch = branches_[at];
            if (branch.earliest > last) {
                at = branch.next_earlier;
                continue;
            }
            const Entry *entry = entries_.begin() + branch.begin;
            const Entry *entries_end = entries_.begin() + branch.end;
            if (branch.granule == start_granule)
                entry = first_reaching(entry, branch.end - branch.begin, first);
            // Step 6: go along the branch while i <= e, and join the rows that are no false hits.
            for (; entry < entries_end && entry->first <= last; entry++) {
                if (entry->last < first)
                    stats_.misses++;
                else if (!visit(rows[entry->row]))
                    return false;
            }
            at++;
        }
        return true;
    }

    // A semi or anti join that keeps the build side is done with a row at its first match. Such a row is struck
    // off when it is next seen, and so is a branch that has no other.
    template <typename Visit>
    void search_unmatched(const Row &probe, Visit visit)
    {
        const uint32_t start_granule = list_->granule_of(probe.first);
        uint32_t at = first_branch(start_granule);
        while ((at = unmatched_branches_.next(at)) < list_->branch_end) {
            const Branch &branch = branches_[at];
            if (branch.earliest > probe.last) {
                at = branch.next_earlier;
                continue;
            }
            uint32_t place = branch.begin;
            if (branch.granule == start_granule)
                place += first_reaching(&entries_[place], branch.end - place, probe.first) - &entries_[place];
            for (; (place = unmatched_entries_.next(place)) < branch.end && entries_[place].first <= probe.last;
                 place++) {
                const Row &row = rows_[entries_[place].row];
                if (matches_->is_matched(row))
                    unmatched_entries_.remove(place);
                else if (row.last < probe.first)
                    stats_.misses++;
                else
                    visit(row);
            }
            if (unmatched_entries_.next(branch.begin) >= branch.end)
                unmatched_branches_.remove(at);
            at++;
        }
    }

    List configure(RowSpan rows, double probe_rows, double probe_length) const;
    void add_branches(const List &list, RowSpan rows, Sorter &order);
    void add_shortcuts(List &list, uint32_t first_branch);

    Host &host_;
    const JoinSpec &spec_;
    JoinStats &stats_;
    Array<List> lists_;
    Array<Branch> branches_;
    Array<Entry> entries_;
    Array<uint32_t> directory_;
    RowSpan rows_;

    const MatchState *matches_ = nullptr; // is null unless matched rows can be passed over
    ShrinkingSet unmatched_entries_;
    ShrinkingSet unmatched_branches_;
    bool covers_probes_;
    const List *list_ = nullptr;
    RowSpan probes_;
    size_t next_probe_ = 0;
};

} // namespace temporal::core
