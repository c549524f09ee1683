// Makes TemporalAggregate the only way to group by the marker.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::aggregate {

void register_node();

// Makes ordered aggregates sort their own input, which our node does not return in their order, and tells the
// joins which order the node could use. It is called from set_rel_pathlist_hook, when the server has chosen the
// presorted aggregates but not yet copied them.
void prepare_grouping(PlannerInfo *root, RelOptInfo *table);

// Replaces the paths of a grouping by the marker. It is called from create_upper_paths_hook.
void add_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::aggregate
