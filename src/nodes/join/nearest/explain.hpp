// Prints EXPLAIN for a nearest join.
#pragma once

#include "nodes/common/explain.hpp"
#include "nodes/join/nearest/plan_data.hpp"

namespace temporal::join {

struct NearestReport {
    Usage usage;
    core::NearestStats stats;

    void merge(const NearestReport &other);
};

void explain_nearest(CustomScanState *node, const NearestReport &report, List *ancestors,
                     ExplainState *explain);

} // namespace temporal::join
