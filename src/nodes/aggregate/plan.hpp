// Makes a path of TemporalAggregate, and later its plan.
#pragma once

#include "nodes/aggregate/plan_data.hpp"

namespace temporal::aggregate {

// A Grouping describes a GROUP BY that has the marker among its keys.
struct Grouping {
    PlanData data;
    Expr *marker = nullptr; // This is the call of temporal_grouped or temporal_coalesced.
    List *aggregates = NIL; // The node computes these Aggrefs.
    List *having = NIL;
};

// Returns a path whose rows and costs the caller has yet to set.
CustomPath *make_aggregate_path(PlannerInfo *root, RelOptInfo *grouped, PathTarget *target, Path *input,
                                Grouping grouping);

} // namespace temporal::aggregate
