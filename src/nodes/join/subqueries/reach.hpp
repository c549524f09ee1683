// Finds where a query level uses a stand-in, now that the planner has merged its views into it.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

// This is called from create_upper_paths_hook, for the final relation. It makes a subquery that has a stand-in
// seem to cost nothing. The planner copies and compares the expression that runs it, so that cannot be changed
// later.
void hide_cost_of_fallback(PlannerInfo *root, RelOptInfo *result);

// This is called from set_rel_pathlist_hook. If the relation is a stand-in, it notes which rows reach the
// subquery, and charges the subquery's cost to the stand-in, where a join can save it.
void prepare_stand_in(PlannerInfo *root, RelOptInfo *rel);

} // namespace temporal::join
