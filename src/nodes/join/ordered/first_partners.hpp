// Finds the ways in which an as-of lookup can stream over ordered inputs.
#pragma once

#include "nodes/join/nearest/plan.hpp"

namespace temporal::join {

// Returns a PricedNearest for each order that the inputs have, if any of these Nearests can be merged.
List *ordered_nearests(PlannerInfo *root, RelOptInfo *joined, List *walks, List *output);

} // namespace temporal::join
