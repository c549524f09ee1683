// The price of a nearest join, its path, and that path's way to a plan.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/nearest/walks.hpp"

namespace temporal::join {

struct PricedNearest {
    Nearest nearest;
    Price price; // This includes reading the children, but not the output.
    Cost building = 0;
};

// Returns the cheapest of the Nearests, over the cheapest paths of their relations. The list must not be empty.
PricedNearest cheapest_nearest(PlannerInfo *root, List *walks, List *output);

// `outcome` is NIL, or has the two Vars by which the plan reads whether a probe has a partner or is undecided.
CustomPath *make_nearest_path(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &priced, double rows,
                              List *outcome);

} // namespace temporal::join
