// Offers TemporalJoin to the planner.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

void register_node();

// For set_join_pathlist_hook.
void add_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
               JoinPathExtraData *extra);

// For create_upper_paths_hook, at the grouping stage.
void add_fused_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::join
