// Prints EXPLAIN for TemporalJoin.
#pragma once

#include "nodes/common/explain.hpp"
#include "nodes/join/plan_data.hpp"

namespace temporal::join {

// A report says what one process did, or several.
struct Report {
    Usage usage;
    core::JoinStats stats;
    uint64 rows_aggregated = 0;
    uint64 pairs_visited = 0; // This counts the aggregated pairs that totals could not stand for.
    uint64 group_files = 0;

    void merge(const Report &other);
};

void explain_spread(Spread spread, ExplainState *explain);
void explain_join(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain);

} // namespace temporal::join
