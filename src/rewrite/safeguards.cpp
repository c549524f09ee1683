#include "rewrite/safeguards.hpp"

#include "pg/base/plans.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/shards/fetches.hpp"

namespace temporal::sequenced {

namespace {

// Returns the lowest outer join that can pad the carrier.
SpecialJoinInfo *join_of_carrier(PlannerInfo *root, int id)
{
    for (const PlaceHolderInfo *placeholder : Each<PlaceHolderInfo>(root->placeholder_list))
        if (const FuncExpr *call = carrier_call(placeholder->ph_var); call != nullptr && marker_id(call) == id)
            for (SpecialJoinInfo *join : Each<SpecialJoinInfo>(root->join_info_list))
                if (bms_is_subset(placeholder->ph_var->phrels, join->syn_righthand))
                    return join;
    return nullptr;
}

[[noreturn]] void refuse_join(const char *hint)
{
    refuse("a sequenced outer join could not be planned as TemporalJoin", hint);
}

void check_joins(Plan *plan)
{
    check_stack_depth();
    const ::Join *join = as_stock_join(plan);
    for (const Node *clause :
         Each<Node>(join != nullptr && IS_OUTER_JOIN(join->jointype) ? join->joinqual : NIL))
        if (marker_of(clause) == Marker::split)
            refuse_join("Another extension may have replaced set_join_pathlist_hook without calling ours.");
    // A custom scan with no table and no children stands for a join or a query that runs elsewhere, where our
    // rewritten tree cannot go.
    if (const CustomScan *scan = node_as(CustomScan, plan);
        scan && scan->scan.scanrelid == 0 && !children_of(plan) &&
        strcmp(scan->methods->CustomName, shards::citus::fetch_node_name) != 0)
        refuse_join(other_planner_hint);
    for (Plan *child : Each<Plan>(children_of(plan)))
        check_joins(child);
}

} // namespace

void protect_joins(PlannerInfo *root, RelOptInfo *rel)
{
    if (root->placeholder_list == NIL)
        return;
    bool has_split = false;
    for (const RestrictInfo *clause : Each<RestrictInfo>(rel->joininfo)) {
        if (marker_of(clause->clause) != Marker::split)
            continue;
        has_split = true;
        // The join of an EXISTS loses rows of its left side, so unlike a left join it must not move below
        // another.
        SpecialJoinInfo *join = split_mode(clause->clause) != SplitMode::pairs_and_gaps
                                    ? join_of_carrier(root, marker_id(clause->clause))
                                    : nullptr;
        if (join != nullptr)
            pin_left_side(join);
    }
    // Before PostgreSQL 17 the server does not offer us a join that has a condition without columns. As an
    // ordinary condition it is only evaluated more often.
    if (has_split)
        stop_gating(rel);
}

PlannedStmt *plan_with_other(planner_hook_type planner, Query *query, const char *text, int options,
                             ParamListInfo parameters)
{
    if (planner == standard_planner)
        return planner(query, text, options, parameters);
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

void check_plan(const PlannedStmt *plan)
{
    for (Plan *tree : Each<Plan>(trees_of(plan)))
        check_joins(tree);
}

} // namespace temporal::sequenced
