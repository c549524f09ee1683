// Finds the paths that give a relation's rows in order of their keys and their starts.
//
// The server builds an ordered scan only for an order that the query asks for, and a query that asks for
// periods does not mention their starts. So besides looking at the relation's paths, we plan scans of our own.
//
// A B-tree usually has NULL last, though a NULL start is the earliest. If the start can be NULL, such an index
// is offered in two ways: as ordered by its keys alone, and with a second scan that fetches those rows first.
#pragma once

#include "nodes/common/order/starts.hpp"

namespace temporal {

// An OrderRequest says what a node reads from one input.
struct OrderRequest {
    PeriodSource period;
    List *keys = NIL;
    List *key_forms = NIL; // These are packed KeyForms, one for each key.
    Expr *range = nullptr; // The period is read from this expression, if that is known. An index may be on it.
};

struct OrderedInput {
    Path *path = nullptr; // It has the relation's target and no parameters. Its parent may be a copy.
    // The rows are sorted by the keys at these places of the request, the major one first. Each has a PathKey,
    // which gives its family, direction and collation. A key that the query fixes to a constant is not listed.
    List *keys = NIL;
    List *key_pathkeys = NIL;
    bool by_all_keys = false; // If so, the rows of a group are consecutive.
    StartOrder starts = StartOrder::none;
    bool has_bounded_starts = false; // No start is NULL.
};

// Returns OrderedInputs that are sorted by some key or by start, the best for each order. There are none for
// periods whose ticks are ranks, or if temporal_ext.streaming is never. Each index that fits costs about as
// much as planning a scan.
List *ordered_inputs(PlannerInfo *root, RelOptInfo *relation, const OrderRequest &request);

} // namespace temporal
