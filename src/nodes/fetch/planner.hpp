// Plans a TemporalFetch: the scan of a table or subquery that Citus runs for a query on the coordinator.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::fetch {

// This is for set_rel_pathlist_hook. It replaces the paths of a FROM item that is a fetch.
void add_paths(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry);

} // namespace temporal::fetch
