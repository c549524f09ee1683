// ORMs and people wrap a lookup in ways that change nothing about its search. These functions undo that.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::subqueries {

// Returns the subquery that is the only FROM item of a query, or null.
Query *sole_input_of(const Query *query);

// Returns a subquery with the same result that is easier to take apart, or else the subquery itself.
//
//     SELECT f(x) FROM (SELECT x ... LIMIT 1) s         SELECT f(x) ... LIMIT 1
//     SELECT count(*) FROM (SELECT ... WHERE c) s       SELECT count(*) ... WHERE c
//     SELECT sum(x) ... WHERE k = o.k GROUP BY k        SELECT sum(x) ... WHERE k = o.k HAVING count(*) > 0
Query *plain_form_of(Query *query);

// Returns a subquery with a LIMIT that has a row if that of an EXISTS does, or null if there is none.
Query *as_first_row(Query *query);
// Returns a subquery whose aggregate has the value of ARRAY(query), or null if there is none.
Query *as_array_aggregate(Query *query);

} // namespace temporal::subqueries
