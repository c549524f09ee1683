// These functions keep a sequenced outer join from the server's own join nodes, which would silently give wrong
// rows.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::sequenced {

// Keeps the planner from reordering or gating a sequenced join in a way that our node cannot follow. It is
// called from set_rel_pathlist_hook.
void protect_joins(PlannerInfo *root, RelOptInfo *rel);

// Raises an error if the finished plan leaves a join that splits to a node that is not ours.
void check_plan(const PlannedStmt *plan);

} // namespace temporal::sequenced
