// The scan tuple of a custom node lists its children's columns, and the node's expressions read that tuple.
#pragma once

#include "pg/vector/evaluator.hpp"

namespace temporal {

// Takes expressions over the scan tuple, and returns a copy that reads a child's own tuple instead. The child's
// columns begin at first_column in the scan tuple.
List *over_child(List *expressions, int first_column);

// Points the node's compiled subplans back at the plan's own expressions, since EXPLAIN cannot read the copies
// that over_child() makes.
void restore_subplans(CustomScanState *node);

// Returns the place of the expression that is just this column of the child, or -1.
int stored_place(List *expressions, int column_number);

// Returns the Aggrefs at the end of a plan's scan tuple.
List *aggregates_of(const CustomScan *plan);

} // namespace temporal
