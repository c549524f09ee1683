// Makes TemporalAggregate the only way to group by the marker.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::aggregate {

void register_node();

// Makes ordered aggregates sort their own input, which our node does not return in their order. It is called
// from set_rel_pathlist_hook, when the server has chosen the presorted aggregates but not yet copied them.
void prepare_grouping(PlannerInfo *root);

// Runs a search for joins, which meanwhile aims for an order that the node could stream from. It is called from
// join_search_hook.
RelOptInfo *search_joins(PlannerInfo *root, int count, List *relations, join_search_hook_type search);

// Replaces the paths of a grouping by the marker. It is called from create_upper_paths_hook.
void add_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::aggregate
