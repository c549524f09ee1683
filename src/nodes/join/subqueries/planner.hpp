// Offers TemporalJoin in place of the nested loop that runs a lateral subquery for each outer row.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

// This is called from set_join_pathlist_hook. Returns whether one of the two relations is a subquery that reads
// the other, in which case the join has been dealt with.
bool add_subquery_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                        JoinType called_as, JoinPathExtraData *extra);

} // namespace temporal::join
