// Tells the cost model when a node that does not stream will find its input sorted already.
//
// The executor checks that for itself, so a wrong answer costs only time. These functions therefore just look
// at the columns of an index or an ORDER BY, which is cheap enough for every path. A node that streams relies
// on the order, and needs ordered_input.hpp.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

// Returns whether the path is known to return the rows of each key together and in order of start.
bool is_in_time_order(const Path *path, const PeriodSource &period, List *keys);
// Returns a scan of a whole table in that order by one of its indexes, if there is one.
Path *index_path_in_time_order(PlannerInfo *root, RelOptInfo *table, const PeriodSource &period, List *keys);

} // namespace temporal
