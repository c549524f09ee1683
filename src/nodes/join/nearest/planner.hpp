// Offers a nearest join for a plain join of which the query needs only the first partners of each row
// (first_partners.hpp). A semi join whose rows are locked or changed is one too: it needs any one partner, to
// check the row again.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::join {

// This is called from set_join_pathlist_hook. Returns true for a semi join that no other kind of path can
// serve.
bool add_first_partner_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                             JoinType called_as, JoinPathExtraData *extra);

} // namespace temporal::join
