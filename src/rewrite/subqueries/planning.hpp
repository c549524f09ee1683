// Plans a statement whose correlated subqueries may be better off as joins.
//
// The statement is planned as it was written. Only if that plan is dear enough to pay for a second is it
// planned again with stand-ins (stand_ins.hpp), and the second plan is kept only if it has more TemporalJoin
// nodes than the first.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::subqueries {

PlannedStmt *plan_statement(planner_hook_type planner, Query *query, const char *text, int options,
                            ParamListInfo parameters);

} // namespace temporal::subqueries
