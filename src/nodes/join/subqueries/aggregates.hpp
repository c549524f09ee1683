// An aggregated subquery becomes a left join in which each probe is a group.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns whether an aggregate could raise an error for the partners of some probes, short of an overflow.
bool aggregate_may_raise(const Aggref *call);

// Returns a path that returns each probe once, with the columns of `rel`, if it passes the filters. The columns
// and the filters may hold Aggrefs. A probe has so many partners. Returns null if the node cannot compute them.
CustomPath *make_aggregated_path(PlannerInfo *root, RelOptInfo *rel, Join join, List *filters, double partners);

} // namespace temporal::join
