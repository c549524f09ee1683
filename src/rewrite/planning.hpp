// Plans a whole statement that may be sequenced: finds its markers, rewrites it, and checks the plan.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::sequenced {

// This is called from planner_hook. `planner` is the server's, or the hook of another extension.
PlannedStmt *plan_statement(planner_hook_type planner, Query *query, const char *text, int options,
                            ParamListInfo parameters);

} // namespace temporal::sequenced
