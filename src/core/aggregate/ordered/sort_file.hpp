// Sorts a file of rows by their columns. Runs that fit in memory are sorted there, and then merged in passes.
#pragma once

#include "core/aggregate/ordered/row_order.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// Returns a new file with the rows that take part, in order. It may use half of the budget for rows.
RowFile sort_file(const RowFile &file, const RowOrder &order);

} // namespace temporal::core
