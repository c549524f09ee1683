// Prints the lines of EXPLAIN that both nodes have.
#pragma once

#include "core/base/host.hpp"
#include "pg/base/expressions.hpp"

namespace temporal {

void explain_expressions(const char *label, List *expressions, bool are_conditions, CustomScanState *node,
                         List *ancestors, ExplainState *explain);

// Usage holds the resources that a node used, in the process that used the most.
struct Usage {
    uint64 peak_memory = 0;
    uint64 peak_disk = 0;

    void note(const core::Host &host) { merge({host.memory.peak, host.disk.peak}); }
    void merge(const Usage &other)
    {
        peak_memory = std::max(peak_memory, other.peak_memory);
        peak_disk = std::max(peak_disk, other.peak_disk);
    }
    void explain(ExplainState *explain) const;
};

// Prints what one process of a parallel node has done: a worker, or else the leader.
void explain_process(std::optional<size_t> worker, uint64 rows, const Usage &usage, ExplainState *explain);

} // namespace temporal
