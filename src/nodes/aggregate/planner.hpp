// Makes TemporalAggregate the only way to group by the marker.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::aggregate {

void register_node();

// For set_rel_pathlist_hook. The server has just decided which aggregates will get their input in order, as
// none does from our node, and has not yet made copies of them.
void prepare_grouping(PlannerInfo *root);

// For create_upper_paths_hook, at the grouping stage.
void add_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::aggregate
