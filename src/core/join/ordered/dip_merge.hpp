// DIPMerge (Cafagna and Böhlen, "Disjoint interval partitioning", Definition 2 and Algorithm 2): the sequenced
// anti, outer and semi joins that have no further condition.
//
// The lead of a row is the time just before it in which its side has no row at all. A side's leads never
// overlap, and the next one is known from the longest end so far and the next start. The gaps of a row are its
// overlaps with the leads of the other side:
//
//     build     |--a--|      |-b-|  |--c----|
//     leads  ---|     |------|   |--|       |---
//     probe        |-----------p-------|                  gaps: |------|   |--|
//
// So a gap is whole as soon as it begins, and no row needs a frontier. All results come in order of start.
//
// We depart from the paper in three ways:
// - It writes the partitions out first, and merges m of them at a time. We merge all at once, as they arrive:
//   the held rows of a side are the current rows r[i] of its partitions.
// - Its full outer join is one of two partitions. Ours takes the leads of each side as a whole, as its anti
//   join does those of S, and so serves sides whose rows overlap.
// - It compares r[i] with every s. We compare it with a lead only if that is not empty, and drop it at the
//   first comparison that fails. So there are at most n of those, where Lemma 7 allows c * n.
//
// The semi join is ours too. A row's covered parts are its overlaps with the islands between the leads.
#pragma once

#include "core/join/ordered/merge.hpp"

namespace temporal::core {

class DipMerge final : public Merge {
public:
    // A side whose leads are needed may have inert rows only in keys that have no others.
    DipMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats);

private:
    void begin_key() override;
    bool step_in_key() override;
    void finish(Side, const Row &, const Progress &) override {}

    Cut next_lead(Side side) const;
    Cut next_event() const;
    void open_lead(Side side);
    void take_turn(Side side);
    void take_turn_in_semi_join(Side side);
    void add_covered_part(const Row &probe);

    // Calls visit(row) for each held row of the side that is valid now, and drops the others.
    template <typename Visit>
    void for_each_valid(Side side, Visit visit)
    {
        if (held_[side].empty())
            return;
        held_[side].sift([&](const Row &row, const Progress &) {
            const bool is_valid = row.end() > now_;
            stats_.misses += !is_valid;
            if (is_valid)
                visit(row);
            return HeldRows::Verdict{.keeps = is_valid};
        });
    }

    Cut now_ = at_once;
    // These are the paper's longestR and longestS: the latest end among the rows that have had their turn.
    struct Longest {
        Cut end = at_once;
        bool has_led = true; // The lead that begins at this end has been dealt with.
    };
    BySide<Longest> longest_;
};

} // namespace temporal::core
