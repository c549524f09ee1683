// Offers a nearest join for a plain join of which the query needs only one partner for each row.
//
// DISTINCT ON keeps the first row of each group, and max() the greatest value. Where the groups are made of one
// side's columns, only the first partner of each of its rows can be that row. The server's node above still
// picks among those. A semi join whose rows are locked or changed needs any one partner, to check the row
// again.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

// This is called from set_join_pathlist_hook. Returns true for a semi join that no other kind of path can
// serve.
bool add_first_partner_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                             JoinType called_as, JoinPathExtraData *extra);

} // namespace temporal::join
