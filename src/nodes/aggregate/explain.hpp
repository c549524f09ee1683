// EXPLAIN for TemporalAggregate.
#pragma once

#include "nodes/aggregate/plan_data.hpp"
#include "nodes/common/explain.hpp"

namespace temporal::aggregate {

// What one process did, or several.
struct Report {
    Usage usage;
    core::AggregateStats stats;

    void merge(const Report &other);
};

// The k of the k-ordered tree.
size_t expected_disorder(const Options &options);

void explain_aggregate(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain);

} // namespace temporal::aggregate
