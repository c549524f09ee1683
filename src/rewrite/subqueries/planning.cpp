#include "rewrite/subqueries/planning.hpp"

#include "pg/base/plans.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/shards/citus.hpp"
#include "rewrite/subqueries/candidates.hpp"
#include "rewrite/subqueries/stand_ins.hpp"

namespace temporal::subqueries {

namespace {

// The first plan must cost so many rows for each of its tables, which is many times what planning them takes.
constexpr double least_rows_per_table = 30000;

int count_joins(const Plan *plan)
{
    check_stack_depth();
    const auto *scan = IsA(plan, CustomScan) ? reinterpret_cast<const CustomScan *>(plan) : nullptr;
    int count = scan != nullptr && strcmp(scan->methods->CustomName, "TemporalJoin") == 0;
    for (const Plan *child : Each<Plan>(children_of(plan)))
        count += count_joins(child);
    return count;
}

int count_joins(const PlannedStmt *statement)
{
    int count = 0;
    for (const Plan *tree : Each<Plan>(trees_of(statement)))
        count += count_joins(tree);
    return count;
}

// Returns the cost of the dearest table that the plan may read to its end.
Cost dearest_scan(const Plan *plan)
{
    check_stack_depth();
    Cost cost = IsA(plan, SeqScan) ? plan->total_cost : 0;
    for (const Plan *child : Each<Plan>(children_of(plan)))
        cost = std::max(cost, dearest_scan(child));
    return cost;
}

// The server expects a subquery to find its first row at once, where it may well read all of a table.
bool is_cheap(const PlannedStmt *statement)
{
    Cost cost = statement->planTree->total_cost;
    for (const Plan *subquery : Each<Plan>(list_delete_first(trees_of(statement))))
        cost += 10 * dearest_scan(subquery);
    int tables = 0;
    for (const RangeTblEntry *entry : Each<RangeTblEntry>(statement->rtable))
        tables += entry->rtekind == RTE_RELATION;
    return cost < tables * least_rows_per_table * cpu_tuple_cost;
}

// Returns what a plan that ends at a LIMIT may cost with luck. The server only guesses how many rows pass a
// test of a subquery's value, so we take one in twenty of those that drive the plan to do so.
Cost luckiest_cost(const Plan *limit)
{
    const Plan *rows = outerPlan(limit);
    const Plan *driver = rows;
    while (outerPlan(driver) != nullptr)
        driver = outerPlan(driver);
    const double fraction = limit->plan_rows / std::max(driver->plan_rows / 20, 1.0);
    return std::min(limit->total_cost,
                    limit->startup_cost + fraction * (rows->total_cost - rows->startup_cost));
}

void log_level(const char *reason)
{
    if (settings::log_planning)
        ereport(NOTICE, errmsg("temporal_ext: the subqueries of a query are left to the server"),
                errdetail_internal("%s", reason));
}

// Returns whether any level got a stand-in.
bool rewrite(Query *statement, int options, ParamListInfo parameters)
{
    PlannerGlobal *global = makeNode(PlannerGlobal);
    global->boundParams = parameters;
    bool changed = false;
    for (Query *level : Each<Query>(levels_with_candidates(statement))) {
        const bool is_cursor = level == statement && (options & CURSOR_OPT_FAST_PLAN) != 0;
        if (const char *reason = obstacle_to_joins(level, is_cursor))
            log_level(reason);
        else
            changed |= add_stand_ins(level, make_bare_planner(level, global));
    }
    return changed;
}

} // namespace

PlannedStmt *plan_statement(planner_hook_type planner, Query *query, const char *text, int options,
                            ParamListInfo parameters)
{
    // Citus sends the text of a query to the shards, where this hook gets it again. A stand-in has no text.
    if (!settings::enable || levels_with_candidates(query) == NIL || shards::citus::claims(query, options))
        return planner(query, text, options, parameters);

    // The planner changes the query that it is given.
    Query *joined = copy_of(query);
    PlannedStmt *as_written = planner(query, text, options, parameters);
    const bool is_forced = settings::forces_joins();
    if (!is_forced && is_cheap(as_written)) {
        log_level("The statement costs too little to be worth planning twice.");
        return as_written;
    }
    if (!rewrite(joined, options, parameters))
        return as_written;

    // Each join has been weighed against its subquery, whose cost the server often underrates. So the totals
    // decide only under a LIMIT, where the first plan may run its subqueries for a few rows alone.
    PlannedStmt *as_joins = planner(joined, text, options, parameters);
    const bool stops_sooner = !is_forced && IsA(as_written->planTree, Limit) &&
                              luckiest_cost(as_written->planTree) < as_joins->planTree->total_cost;
    return count_joins(as_joins) > count_joins(as_written) && !stops_sooner ? as_joins : as_written;
}

} // namespace temporal::subqueries
