#include "rewrite/planning.hpp"

#include "recognize/marker_functions.hpp"
#include "rewrite/inlining.hpp"
#include "rewrite/safeguards.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/reversed_rows.hpp"
#include "rewrite/sequenced/rewrite.hpp"
#include "rewrite/sequenced/risky_periods.hpp"
#include "rewrite/shards/citus.hpp"
#include "rewrite/shards/foreign.hpp"
#include "rewrite/subqueries/planning.hpp"

namespace temporal::sequenced {

namespace {

PlannedStmt *plan_sequenced(planner_hook_type planner, Query *query, const Markers &markers, const char *text,
                            int options, ParamListInfo parameters)
{
    List *sent_parts = markers.found ? shards::foreign::send_parts(query) : NIL;
    const Labels labels = markers.found ? rewrite(query, markers.bodies) : Labels{};
    const bool has_splits = calls_anywhere(query, Marker::split);
    PlannedStmt *plan = plan_with_other(planner, query, text, options, parameters);
    shards::foreign::redirect_scans(plan, sent_parts);
    if (has_splits)
        check_plan(plan);
    if (markers.found) {
        postpone_risky_periods(plan);
        name_reversed_rows(plan, labels);
    }
    return plan;
}

// The plan cache knows what a function's body reads only from the plan, and neither a plan of Citus nor a fetch
// lists that. With entries in the range table, the relations are also locked before a cached plan is used.
void add_dependencies(PlannedStmt *plan, Query *query)
{
    List *relations = NIL;
    List *functions = NIL;
    bool has_row_security = false;
    extract_query_dependencies(as_node(query), &relations, &functions, &has_row_security);
    plan->relationOids = list_concat(plan->relationOids, relations);
    plan->invalItems = list_concat(plan->invalItems, functions);
    plan->dependsOnRole |= has_row_security;
    for (int i = 0; i < list_length(relations); i++) {
        RangeTblEntry *entry = makeNode(RangeTblEntry);
        entry->rtekind = RTE_RELATION;
        entry->relid = list_nth_oid(relations, i);
        entry->relkind = get_rel_relkind(entry->relid);
        entry->rellockmode = AccessShareLock;
        entry->eref = makeAlias("locked", NIL);
        plan->rtable = lappend(plan->rtable, entry);
    }
}

PlannedStmt *plan_beside_citus(planner_hook_type planner, Query *query, const Markers &markers,
                               const char *text, int options, ParamListInfo parameters)
{
    // Rewriting a copy raises the errors that local tables would get. It is skipped if functions were inlined,
    // since the rewrite knows their bodies by address, and would take their arguments for outer columns.
    if (markers.bodies == NIL)
        rewrite(copy_of(query), NIL);
    const bool awaits_values = shards::citus::awaits_values(query, parameters);
    if (PlannedStmt *plan = shards::citus::plan_or_fetch(planner, query, text, options, parameters))
        return plan;
    // Citus does not expect to run while the transaction is in parallel mode.
    PlannedStmt *plan =
        plan_sequenced(planner, query, markers, text, options & ~CURSOR_OPT_PARALLEL_OK, parameters);
    if (awaits_values)
        plan->planTree->total_cost = shards::citus::prohibitive_cost;
    return plan;
}

} // namespace

PlannedStmt *plan_statement(planner_hook_type planner, Query *query, const char *text, int options,
                            ParamListInfo parameters)
{
    if (PlannedStmt *unused = shards::citus::end_trial(planner))
        return unused;
    const Markers markers = find_markers(query);
    if (!markers.found && !markers.found_internal && markers.bodies == NIL)
        return subqueries::plan_statement(planner, query, text, options, parameters);
    const bool is_claimed = markers.found && shards::citus::claims(query, options);
    Query *with_bodies = is_claimed && markers.bodies != NIL ? copy_of(query) : nullptr;
    PlannedStmt *plan = is_claimed ? plan_beside_citus(planner, query, markers, text, options, parameters)
                                   : plan_sequenced(planner, query, markers, text, options, parameters);
    if (with_bodies != nullptr)
        add_dependencies(plan, with_bodies);
    if (markers.bodies != NIL) {
        plan->invalItems = list_concat(plan->invalItems, markers.dependencies->invalItems);
        plan->dependsOnRole |= markers.dependencies->dependsOnRole;
    }
    return plan;
}

} // namespace temporal::sequenced
