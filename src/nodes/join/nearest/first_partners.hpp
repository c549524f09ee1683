// Finds out whether a query needs only the first few partners that each row has in a table.
//
// DISTINCT ON keeps the first row of each group, max() the greatest value, and a filter on row_number() the
// first few rows. Where the groups do not depend on the table, such a row is also among the first of its own
// probe. The server's node above the join still picks among those.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

struct FirstPartners {
    List *order = NIL; // This lists SortKeys. It is NIL if the query needs all partners.
    int count = 1;
};

FirstPartners first_partners(PlannerInfo *root, const RelOptInfo *joined, const RelOptInfo *probes,
                             const RelOptInfo *table);

} // namespace temporal::join
