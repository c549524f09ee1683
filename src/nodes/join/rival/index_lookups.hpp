// These functions price a nested loop over an index at its best.
//
// The server expects each lookup to read its pages from disk and, between two inequalities, to return a ninth
// of the table. It expects a thousand rows of a function. A loop that it chooses even so is often a hundred
// times as fast as its cost says, so that cost is no measure for a node that reads the whole table.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

struct LookupFacts {
    double overlapping = 0; // This share of the rows overlaps an outer row. It is 0 if nothing is known.
    double share_read = 1;  // A semi or anti join ends a lookup after this share of its rows.
};

// Returns the cost of one row of an index scan whose pages are in memory.
Cost cost_of_fetched_row();

// Returns the cost of one run of a parameterized scan whose pages are in memory. Any other kind of path keeps
// the cost that it has.
Cost best_lookup_cost(PlannerInfo *root, Path *scan, const LookupFacts &facts);

// Returns whether the path searches an index for a key of the outer row, or for both of its bounds.
bool is_narrow_lookup(PlannerInfo *root, Path *path);
// Returns whether the path searches an index by an inequality or an overlap with the outer row.
bool is_lookup_by_bounds(PlannerInfo *root, Path *path);

} // namespace temporal::join
