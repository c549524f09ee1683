// TemporalGrouping does the grouping for a join that cannot do it by itself: an as-of lookup, one that stands
// for a subquery, or one in a query level below.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

// This is for create_upper_paths_hook, at the grouping stage.
void add_grouping_above(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::join
