// Keeps a sequenced outer join from the server's own join nodes, which would silently give wrong rows.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::sequenced {

// Keeps the planner from reordering or gating a sequenced join in a way that our node cannot follow. It is
// called from set_rel_pathlist_hook.
void protect_joins(PlannerInfo *root, RelOptInfo *rel);

// Calls the planner for a sequenced query. Another extension's planner may take our trees for an internal
// error, or reject them in words that mean nothing to the user. Such errors become refusals with a hint.
PlannedStmt *plan_with_other(planner_hook_type planner, Query *query, const char *text, int options,
                             ParamListInfo parameters);

// Raises an error if the finished plan leaves a join that splits to a node that is not ours.
void check_plan(const PlannedStmt *plan);

} // namespace temporal::sequenced
