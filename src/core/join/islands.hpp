// Merges the build rows of a key that overlap or touch into islands. When only the time that the build side
// covers matters, a probe then has about as many partners as it has pieces, however many rows overlap it.
#pragma once

#include "core/join/runs.hpp"

namespace temporal::core {

// The rows must have their groups, and be in order.
void merge_into_islands(RowBuffer &builds);

// The islands of a build side that is too large for memory. They often fit, and if they do not, a probe that
// lasts for many batches finds a new piece in each, and is not carried on for nothing.
class BuildIslands final : public RowSource {
public:
    // Takes the build rows in the batch, and all that the source has left.
    BuildIslands(Host &host, JoinBatch &batch, RowSource &rest, const Keys &keys, JoinStats &stats)
        : runs_(host, batch, {nullptr, &rest}, row_budget(host.budget()), stats), keys_(keys)
    {
    }

    bool read(RowBuffer &into, size_t limit) override;

private:
    SortedRuns runs_;
    Keys keys_;
};

} // namespace temporal::core
