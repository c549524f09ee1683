// Finds the subqueries and the query levels that could get stand-ins. This runs for every statement, and so
// must be cheap.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::subqueries {

// Returns the subquery of a node that may be temporal. Under log_planning, it returns any that is correlated.
Query *candidate_in(Node *node);

// Returns whether the server makes a semi or anti join of this condition of a WHERE or ON.
bool is_joined_by_server(Node *conjunct);

// Returns the levels of a statement that have candidates, each after those below it.
List *levels_with_candidates(Query *statement);

// Returns why a level must not become a join, or null. `is_cursor` says that it is the query of a cursor.
const char *obstacle_to_joins(const Query *level, bool is_cursor);

} // namespace temporal::subqueries
