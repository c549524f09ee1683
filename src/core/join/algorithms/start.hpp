// Sets up the join algorithm that a plan names.
#pragma once

#include "core/join/batch_join.hpp"

namespace temporal::core {

// The planner and EXPLAIN know no more of an algorithm than this, its name and its cost.
struct JoinTraits {
    bool has_partitions = false;
    bool has_granules = false;
    bool passes_over_matched_builds = false; // it can run a semi or anti join that keeps the build side
};

constexpr JoinTraits traits_of(JoinAlgorithm algorithm)
{
    if (algorithm == JoinAlgorithm::oip)
        return {.has_partitions = true, .has_granules = true, .passes_over_matched_builds = true};
    return {.has_partitions = algorithm == JoinAlgorithm::partition || algorithm == JoinAlgorithm::dip};
}

// Returns the memory that a row takes on top of RowBuffer::row_cost.
size_t scratch_per_row(JoinAlgorithm algorithm, Side side, const Keys &keys);

BatchJoin *make_batch_join(Host &host, const JoinSpec &spec, JoinStats &stats);

// Returns null unless the algorithm divides its inputs into batches in a way of its own. It then reads them
// whole.
JoinBatchSource *make_own_batches(Host &host, const JoinSpec &spec, JoinBatch &batch,
                                  BySide<RowSource *> inputs, JoinStats &stats);

} // namespace temporal::core
