// These functions sort paths, and walk a finished plan.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Sorts paths by their total cost, the cheapest first.
void sort_by_cost(List *paths);

// Returns the main plan of a statement, and those of its subqueries and CTEs.
List *trees_of(const PlannedStmt *statement);

List *children_of(const Plan *plan);

// Returns null unless the node is a nested loop, merge join or hash join.
::Join *as_stock_join(Plan *plan);

} // namespace temporal
