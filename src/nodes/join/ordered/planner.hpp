// Offers the paths of a join that streams over ordered inputs.
#pragma once

#include "nodes/join/rival/rival.hpp"

namespace temporal::join {

// The clauses and pairs are those of offer_paths(). The join must have no parameters.
void offer_ordered_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses, double pairs,
                         const Rival &rival);

// Returns whether planning ordered scans could pay, if the best path without them has this cost.
bool may_gain_from_order(PlannerInfo *root, const Join &join, Cost best);

} // namespace temporal::join
