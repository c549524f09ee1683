// The scan tuple of a custom node lists its children's columns, and the node's expressions read that tuple.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// A copy of expressions over the scan tuple that reads a child's own tuple instead, whose columns begin at the
// given place in the scan tuple.
List *over_child(List *expressions, int first_column);

// EXPLAIN cannot read such copies. Points the node's subplans, once they are compiled, back at the originals.
void restore_subplans(CustomScanState *node);

// The places in the scan tuple that the expressions read.
Bitmapset *columns_read(List *expressions);

// The place among expressions over a child of the one that is just this column of it, or -1.
int stored_place(List *expressions, int column_number);

// The Aggrefs at the end of a plan's scan tuple.
List *aggregates_of(const CustomScan *plan);

} // namespace temporal
