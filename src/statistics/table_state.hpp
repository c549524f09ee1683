// The state of a table as far as its samples depend on it: where its rows are, and whether they have changed.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// A table that holds rows is the table itself, or one of its partitions or heirs.
struct TablePart {
    const RelOptInfo *relation;
    Oid table;
    List *columns;         // These are the attribute numbers that the sampled columns have in this part.
    BlockNumber pages = 0; // inspect() fills this in. The planner's count is made up for a new table.
};

struct TableState {
    double pages;
    double rows;         // The planner expects so many rows on those pages.
    double counted_rows; // VACUUM or ANALYZE last counted so many rows, rounded down to a power of two.
    bool temporary;
};

// Returns nothing unless all rows of the parts, which the planner has locked, lie in heaps that we can read.
std::optional<TableState> inspect(List *parts);

// Returns a number that changes when one of these columns of a table is analyzed.
uint64 version_of_statistics(Oid table, bool inherited, List *columns);

// Returns a number that changes when inspected parts are analyzed, rewritten, emptied or loaded anew, or when
// they grow or shrink by a few percent. It reads a few pages.
uint64 version_of_rows(List *parts);

} // namespace temporal
