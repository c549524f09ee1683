// Makes a path of TemporalAggregate, and later its plan.
#pragma once

#include "nodes/aggregate/plan_data.hpp"

namespace temporal::aggregate {

// A Grouping describes a GROUP BY that has the marker among its keys, or a step of a window.
struct Grouping {
    PlanData data;
    Expr *marker = nullptr; // This is the call of temporal_grouped, temporal_coalesced or temporal_island.
    List *aggregates = NIL; // These are the computed columns of the scan tuple.
    List *having = NIL;
    bool has_pieces = false;   // The input is another step of a window, and has the marker as a column.
    List *child_columns = NIL; // If given, these stand for the child's columns in the scan tuple.
};

void add_key(Grouping &grouping, Node *key, const SortGroupClause *clause);

// Returns a path whose rows and costs the caller has yet to set.
CustomPath *make_aggregate_path(PlannerInfo *root, RelOptInfo *grouped, PathTarget *target, Path *input,
                                Grouping grouping);

} // namespace temporal::aggregate
