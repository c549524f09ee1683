// These hooks offer TemporalJoin to the planner.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

void register_node();

// This is for set_join_pathlist_hook.
void add_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
               JoinPathExtraData *extra);

} // namespace temporal::join
