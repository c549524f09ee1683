// DIPMerge for inputs that come in no order, but fit in memory. CreateDIP begins with a sort (section 5.1), and
// so does this.
#pragma once

#include "core/join/ordered/ordered_join.hpp"

namespace temporal::core {

class SortedMerge final : KeyEquality, KeyOrder {
public:
    // Returns whether the join is one that DIP does by leads.
    static bool can_do(const JoinSpec &spec)
    {
        return spec.algorithm == JoinAlgorithm::dip && spec.splits() && !spec.has_conditions &&
               !spec.keeps_build_side && !spec.ends_at_probes;
    }

    // The batch must have both inputs whole, and last as long as the merge.
    SortedMerge(Host &host, JoinSpec spec, JoinBatch &batch, JoinStats &stats);

    bool next(JoinResults &results) { return join_->next(results); }

private:
    class Source final : public RowSource {
    public:
        bool read(RowBuffer &into, size_t limit) override;

        RowSpan rows;
    };

    // The number of its group stands for the keys of a row.
    bool equal(const Row &a, const Row &b) override { return a.group == b.group; }
    bool precedes(const Row &probe, const Row &build) override { return probe.group < build.group; }

    BySide<Source> sources_;
    OrderedJoin *join_;
};

} // namespace temporal::core
