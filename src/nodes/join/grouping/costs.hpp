// Prices a grouping, whether it is done in the join or above it.
#pragma once

#include "nodes/join/grouping/planner.hpp"

namespace temporal::join {

// Returns the fraction of a node's memory that the groups need.
double memory_needed(const GroupingRequest &request, const PathTarget *target);
// Returns the cost of adding so many rows to their groups, for which these expressions are computed.
Cost cost_of_aggregating(PlannerInfo *root, const GroupingRequest &request, List *computed, double rows);
// Returns the cost of sending those of so many rows to a file and back whose groups do not fit in memory.
Cost cost_of_overflow(const GroupingRequest &request, const PathTarget *target, double rows);
// Sets the rows and costs of a path that has its groups finished for this price.
void set_grouped_cost(PlannerInfo *root, Path &path, const GroupingRequest &request, const Price &finished);

} // namespace temporal::join
