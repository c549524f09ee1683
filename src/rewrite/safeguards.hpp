// A sequenced outer join that one of the server's nodes runs gives wrong rows without a word. These prevent it.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::sequenced {

// For set_rel_pathlist_hook: keeps the planner from taking a sequenced join out of our hands.
void protect_joins(PlannerInfo *root, RelOptInfo *rel);

// For a statement with a join that splits: raises an error if the finished plan leaves that to a node that is
// not ours.
void check_plan(const PlannedStmt *plan);

} // namespace temporal::sequenced
