// Finds where a query level uses a stand-in, now that the planner has merged its views into it.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

// This is called from set_rel_pathlist_hook. If the relation is a stand-in, it notes which rows reach the
// subquery, and moves the subquery's cost from the expression to the stand-in, where a join can save it.
void prepare_stand_in(PlannerInfo *root, RelOptInfo *rel);

} // namespace temporal::join
