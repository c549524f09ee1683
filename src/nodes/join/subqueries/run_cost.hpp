// What one run of a correlated subquery costs the server, once its pages are in memory.
//
// The server's own figure is wrong both ways. It charges each index lookup for pages that it reads from disk.
// And it takes a ninth of the rows to pass two inequalities, so a scan under a LIMIT seems to end at once.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

struct RunCost {
    Cost cost;
    bool by_index; // No table is read whole.
};

// `partners` is the number of rows that pass the subquery's conditions, and `wanted` how many of the path's
// rows are read.
RunCost cost_of_run(Path *path, double partners, double wanted);

// Returns the most that a run can cost, whatever the number of partners.
Cost greatest_cost_of_run(Path *path);

} // namespace temporal::join
