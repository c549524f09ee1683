// Plans the windows of a sequenced query level, which the rewrite has partitioned by temporal_grouped(period).
//
// The windows are computed one after the other. Each takes rows with periods, and returns them cut wherever one
// of its values changes. If it has only row_number, rank and dense_rank, that is one step. Any other window
// takes three:
//
//     TemporalAggregate (Coalesce)      joins the pieces of each row in which the values are the same
//       WindowAgg                       is the server's, and sees each piece as a partition
//         TemporalAggregate (Split)     numbers the rows, and lists those of each piece in the window's order
//
// Ties are broken by the start and the number that a row had in the first step, so all windows agree on them.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::aggregate {

// Replaces the server's paths for such windows. It is called from create_upper_paths_hook.
void add_window_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *output);

} // namespace temporal::aggregate
