// Divides a query level in two, so that one of its clauses gets a level of its own. The lower is the *body*.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::sequenced {

// Moves FROM, WHERE and the grouping to a new query that has no columns yet, and the windows too if asked.
Query *take_body(Query *query, bool with_windows);
// Makes the body, which now has its columns, the query's only FROM item.
void read_from_body(Query *query, Query *body);

// Does both, and has the query's select list read from the body whatever it needs of the rows, the groups or
// the windows that went there. The marker becomes the body's first column, if the query has one. The entries
// that the keys refer to become columns as a whole. Returns the body.
Query *lift_above_body(Query *query, bool with_windows, FuncExpr *marker, List *keys);

// Returns the partition and order keys of all windows.
List *keys_of_windows(const Query *query);

SortGroupClause *make_group_clause(TargetEntry *entry, List *entries);

} // namespace temporal::sequenced
