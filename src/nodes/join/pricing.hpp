// These parts of a path's cost are the same for all forms of TemporalJoin.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns the cost of computing the bounds, keys and guards of one row of this side.
Cost loading_cost_of(PlannerInfo *root, const PlanData &data, Side side);

// Sets the costs of a path that has its rows, from those of reading and joining its inputs.
void set_join_cost(PlannerInfo *root, Path &path, const Join &join, const Price &joining);

} // namespace temporal::join
