// Drives the core's ordered join for an executor, and compares keys for it as the children have sorted them.
#pragma once

#include "core/join/ordered/ordered_join.hpp"
#include "nodes/common/inputs.hpp"
#include "nodes/join/plan_data.hpp"

namespace temporal::join {

class OrderedRun final : public core::KeyOrder {
public:
    // Both children must have been added to the inputs.
    OrderedRun(CustomScanState *node, const PlanData &data, Inputs &inputs);

    // Starts on the inputs' current part. The spec lacks only its pace and its order of keys.
    void start(core::OrderedSpec spec, core::JoinStats &stats);
    // Returns false, with no results, at the end or before the start.
    bool next(core::JoinResults &results, std::span<bool> undecided = {})
    {
        return join_ != nullptr && join_->next(results, undecided);
    }
    // Forgets the join, whose memory the inputs free.
    void reset() { join_ = nullptr; }

    bool precedes(const core::Row &probe, const core::Row &build) override;

private:
    struct Key {
        Columns::Place place; // It is the same in the rows of both sides.
        SortSupportData support;
    };

    Inputs &inputs_;
    core::Pace pace_;
    std::span<Key> keys_;
    MemoryContext scratch_;
    core::OrderedJoin *join_ = nullptr;
};

// Prints what EXPLAIN says of the order, if the join is ordered.
void explain_pace(const Options &options, ExplainState *explain);
// Prints the counters of an ordered join.
void explain_merge(const core::JoinStats &stats, ExplainState *explain);

} // namespace temporal::join
