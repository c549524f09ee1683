// Sets up the join algorithm that a plan names.
#pragma once

#include "core/join/batch_join.hpp"

namespace temporal::core {

// Returns the memory that a row takes on top of RowBuffer::row_cost.
size_t scratch_per_row(JoinAlgorithm algorithm, Side side, const Keys &keys);

BatchJoin *make_batch_join(Host &host, const JoinSpec &spec, JoinStats &stats);

// Returns null unless the algorithm divides its inputs into batches in a way of its own. It then reads them
// whole.
JoinBatchSource *make_own_batches(Host &host, const JoinSpec &spec, JoinBatch &batch,
                                  BySide<RowSource *> inputs, JoinStats &stats);

} // namespace temporal::core
