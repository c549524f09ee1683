#include "rewrite/planning.hpp"

#include "recognize/marker_functions.hpp"
#include "rewrite/inlining.hpp"
#include "rewrite/safeguards.hpp"
#include "rewrite/sequenced/reversed_rows.hpp"
#include "rewrite/sequenced/rewrite.hpp"
#include "rewrite/sequenced/risky_periods.hpp"
#include "rewrite/subqueries/planning.hpp"

namespace temporal::sequenced {

namespace {

// The rewrite builds trees that no SQL text stands for. Another extension's planner takes those for an internal
// error, or rejects them in words that mean nothing to the user.
PlannedStmt *plan_with_other(planner_hook_type planner, Query *query, const char *text, int options,
                             ParamListInfo parameters)
{
    MemoryContext memory = CurrentMemoryContext;
    PlannedStmt *volatile plan = nullptr;
    PG_TRY();
    {
        plan = planner(query, text, options, parameters);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        ErrorData *error = CopyErrorData();
        const bool is_internal = error->sqlerrcode == ERRCODE_INTERNAL_ERROR;
        if (!is_internal && (error->sqlerrcode != ERRCODE_FEATURE_NOT_SUPPORTED || error->hint != nullptr))
            PG_RE_THROW();
        FlushErrorState();
        if (is_internal && error->hint == nullptr)
            error->detail =
                psprintf("Another extension's planner may have failed on it: %s",
                         std::exchange(error->message, pstrdup("this sequenced query could not be planned")));
        error->sqlerrcode = ERRCODE_FEATURE_NOT_SUPPORTED;
        error->hint = error->hint != nullptr ? error->hint : pstrdup(other_planner_hint);
        ReThrowError(error);
    }
    PG_END_TRY();
    return plan;
}

} // namespace

PlannedStmt *plan_statement(planner_hook_type planner, Query *query, const char *text, int options,
                            ParamListInfo parameters)
{
    const Markers markers = find_markers(query);
    const Labels labels = markers.found ? rewrite(query, markers.bodies) : Labels{};
    const bool is_sequenced = markers.found || markers.found_internal;
    if (!is_sequenced && markers.bodies == NIL)
        return subqueries::plan_statement(planner, query, text, options, parameters);
    const bool has_splits = is_sequenced && calls_anywhere(query, Marker::split);
    PlannedStmt *plan = is_sequenced && planner != standard_planner
                            ? plan_with_other(planner, query, text, options, parameters)
                            : planner(query, text, options, parameters);
    if (has_splits)
        check_plan(plan);
    if (markers.found) {
        postpone_risky_periods(plan);
        name_reversed_rows(plan, labels);
    }
    if (markers.bodies != NIL) {
        plan->invalItems = list_concat(plan->invalItems, markers.dependencies->invalItems);
        plan->dependsOnRole |= markers.dependencies->dependsOnRole;
    }
    return plan;
}

} // namespace temporal::sequenced
