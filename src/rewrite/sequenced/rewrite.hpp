// Each query level that has a valid_time() is rewritten to an ordinary one, before the server plans it.
//
// The period of a result row is always the intersection of its inputs' periods, so the marker becomes an
// expression. Inner joins get overlap conditions. What SQL cannot say, that an outer join splits rows into
// pieces and that an aggregate splits or merges them, is said by calls that our nodes look for
// (marker_functions.hpp).
#pragma once

#include "rewrite/sequenced/reversed_rows.hpp"

namespace temporal::sequenced {

// Changes the query in place. `function_bodies` lists those of its subqueries that were SQL functions.
Labels rewrite(Query *query, List *function_bodies);

// This is for post_parse_analyze_hook. PL/pgSQL evaluates a SELECT without FROM as a bare expression, and would
// skip the condition that the rewrite adds to it.
void keep_as_query(Query *query);

} // namespace temporal::sequenced
