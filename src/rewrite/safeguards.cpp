#include "rewrite/safeguards.hpp"

#include "pg/base/plans.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/sequenced/placement.hpp"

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
        scan && scan->scan.scanrelid == 0 && !children_of(plan))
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

void check_plan(const PlannedStmt *plan)
{
    for (Plan *tree : Each<Plan>(trees_of(plan)))
        check_joins(tree);
}

} // namespace temporal::sequenced
