#include "analyze/sequenced/safeguards.hpp"

#include "analyze/marker_functions.hpp"

namespace temporal::sequenced {

namespace {

// The lowest outer join that can pad the carrier.
SpecialJoinInfo *join_of_carrier(PlannerInfo *root, int id)
{
    for (const PlaceHolderInfo *placeholder : Each<PlaceHolderInfo>(root->placeholder_list))
        if (const FuncExpr *call = carried_call(placeholder->ph_var); call != nullptr && marker_id(call) == id)
            for (SpecialJoinInfo *join : Each<SpecialJoinInfo>(root->join_info_list))
                if (bms_is_subset(placeholder->ph_var->phrels, join->syn_righthand))
                    return join;
    return nullptr;
}

void check_joins(const Plan *plan)
{
    if (plan == nullptr)
        return;
    check_stack_depth();
    List *children = list_of(plan->lefttree, plan->righttree);
    if (IsA(plan, NestLoop) || IsA(plan, MergeJoin) || IsA(plan, HashJoin)) {
        const auto *join = reinterpret_cast<const ::Join *>(plan);
        for (const Node *clause : Each<Node>(join->joinqual))
            if (IS_OUTER_JOIN(join->jointype) && marker_of(clause) == Marker::cut)
                ereport(
                    ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("a sequenced outer join could not be planned as TemporalJoin"),
                    errhint(
                        "Another extension may have replaced set_join_pathlist_hook without calling ours."));
    } else if (IsA(plan, Append)) {
        children = reinterpret_cast<const Append *>(plan)->appendplans;
    } else if (IsA(plan, MergeAppend)) {
        children = reinterpret_cast<const MergeAppend *>(plan)->mergeplans;
    } else if (IsA(plan, CustomScan)) {
        children = reinterpret_cast<const CustomScan *>(plan)->custom_plans;
    } else if (IsA(plan, SubqueryScan)) {
        children = list_of(reinterpret_cast<const SubqueryScan *>(plan)->subplan);
    }
    for (const Plan *child : Each<Plan>(children))
        check_joins(child);
}

} // namespace

void protect_joins(PlannerInfo *root, RelOptInfo *rel)
{
    if (root->placeholder_list == NIL)
        return;
    bool has_cut = false;
    for (const RestrictInfo *clause : Each<RestrictInfo>(rel->joininfo)) {
        if (marker_of(clause->clause) != Marker::cut)
            continue;
        has_cut = true;
        // The join of an EXISTS loses rows of its left side, so unlike a left join it must not move below
        // another.
        SpecialJoinInfo *join = cut_mode(clause->clause) != CutMode::pairs_and_gaps
                                    ? join_of_carrier(root, marker_id(clause->clause))
                                    : nullptr;
        if (join != nullptr)
            join->min_lefthand = bms_copy(join->syn_lefthand);
    }
    // Before 17 the server does not offer us a join that has a condition without columns. As an ordinary
    // condition it is only evaluated more often.
    for (RestrictInfo *clause : Each<RestrictInfo>(has_cut ? rel->joininfo : NIL))
        clause->pseudoconstant = false;
}

void check_plan(const PlannedStmt *plan)
{
    check_joins(plan->planTree);
    for (const Plan *subplan : Each<Plan>(plan->subplans))
        check_joins(subplan);
}

} // namespace temporal::sequenced
