// UPDATE ... SET (a, b) = (SELECT x, y ...) runs its subquery before all else for each row, so no CASE can
// spare it. We turn it into SET a = (SELECT x ...), b = (SELECT y ...), whose two scalar subqueries then
// share one stand-in.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::subqueries {

// Splits those assignments of a statement whose subqueries can get a stand-in.
void split_assignments(Query *statement, PlannerInfo *root);

} // namespace temporal::subqueries
