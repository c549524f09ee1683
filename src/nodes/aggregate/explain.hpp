// Prints EXPLAIN for TemporalAggregate.
#pragma once

#include "nodes/aggregate/plan_data.hpp"
#include "nodes/common/explain.hpp"

namespace temporal::aggregate {

// A Report says what one process did, or several once their reports are merged.
struct Report {
    Usage usage;
    core::AggregateStats stats;

    void merge(const Report &other);
};

// Returns the k of the k-ordered tree: how many places out of order a row is expected to be.
size_t expected_disorder(const Options &options);

void explain_aggregate(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain);

} // namespace temporal::aggregate
