// An aggregated subquery becomes a left join in which each probe is a group.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns whether an aggregate could raise an error for the partners of some probes, short of an overflow.
bool aggregate_may_raise(const Aggref *call);

struct AggregatedPaths {
    CustomPath *serial = nullptr;
    CustomPath *partial = nullptr;
};

// Returns paths that return each probe once, with the columns of `rel`, if it passes the filters. The columns
// and the filters may hold Aggrefs. A probe has so many partners. There are none if the node cannot compute
// them.
AggregatedPaths make_aggregated_paths(PlannerInfo *root, RelOptInfo *rel, Join join, List *filters,
                                      double partners);

} // namespace temporal::join
