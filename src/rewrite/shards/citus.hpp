// Plans a sequenced statement that has tables of Citus. The first of three ways that works is taken.
//
// 1. Citus gets the statement with its markers, and each sequenced query as a subquery. It then either sends
//    that to the shards whole, or divides it and calls the planner for the pieces, which ends the trial.
// 2. If the statement also has such tables outside its sequenced queries, each of those queries becomes a
//    materialized WITH query. Citus calls the planner for each as a whole, and plans the rest in its own way.
// 3. The coordinator runs the statement itself. Each table, or each subquery that passes the first trial, is
//    replaced by a *fetch* (fetches.hpp), which Citus does not see until nodes/fetch/ runs it.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::shards::citus {

// Returns whether Citus will plan the statement in its own way.
bool claims(Query *statement, int options);

// Returns a plan to be thrown away if this call of the planner is for a piece in the first trial, else null.
PlannedStmt *end_trial(planner_hook_type planner);

// Returns the plan if Citus can make it. Otherwise it replaces the tables by fetches, and returns null.
PlannedStmt *plan_or_fetch(planner_hook_type planner, Query *statement, const char *text, int options,
                           ParamListInfo parameters);

// Returns whether the statement has parameters without values. With values it may well run on the shards, so a
// plan with fetches must then look too dear to be kept.
bool awaits_values(Query *statement, ParamListInfo parameters);
inline constexpr Cost prohibitive_cost = 1e30;

// Has Citus plan the query of a fetch, when it is about to run. Parameters and stable values such as now() are
// known by then, so the workers get the conditions on them as conditions on constants.
PlannedStmt *plan_fetch(const Query *fetched, ParamListInfo parameters);

} // namespace temporal::shards::citus
