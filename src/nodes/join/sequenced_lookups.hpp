// A sequenced outer join or EXISTS must be ours, so the server cannot run it as a nested loop over an index.
// For a few rows the node does that itself: it looks up the partners of one probe at a time.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Adds such a path, if the padded side has an index that the other side can search.
void offer_sequenced_lookups(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses);

} // namespace temporal::join
