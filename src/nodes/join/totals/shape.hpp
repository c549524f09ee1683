// Decides whether an aggregation over a join can do without the join's pairs.
#pragma once

#include "nodes/join/clauses.hpp"
#include "nodes/join/totals/plan_data.hpp"

namespace temporal::join {

// Returns nothing if it cannot, with the join's sides as they are. `calls` has the Aggrefs, and `keys` the
// expressions that are grouped by.
std::optional<TotalsPlan> plan_totals(PlannerInfo *root, const Join &join, List *calls, List *keys);

} // namespace temporal::join
