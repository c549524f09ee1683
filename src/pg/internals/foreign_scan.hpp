// Changes what a finished scan of postgres_fdw asks its server for.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Makes the scan of a foreign table return the rows of a query on that table's server, as if it were a join
// that had been pushed down. The query has the types and names of `columns`, which is a target list.
void give_query_to_scan(ForeignScan *scan, PlannedStmt *statement, char *text, List *columns, List *parameters);

} // namespace temporal
