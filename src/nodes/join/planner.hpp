// These hooks offer TemporalJoin to the planner.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

void register_node();

// Raises the notice of temporal_ext.log_planning about a join. `verdict` ends the message.
void log_join(PlannerInfo *root, std::array<RelOptInfo *, 2> rels, const char *verdict, const char *detail);

// This is for set_join_pathlist_hook.
void add_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
               JoinPathExtraData *extra);

} // namespace temporal::join
