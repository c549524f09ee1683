#include "pg/base/plans.hpp"

namespace temporal {

void sort_by_cost(List *paths)
{
    list_sort(paths, [](const ListCell *a, const ListCell *b) {
        return compare_path_costs(static_cast<Path *>(lfirst(a)), static_cast<Path *>(lfirst(b)), TOTAL_COST);
    });
}

List *trees_of(const PlannedStmt *statement)
{
    List *trees = NIL;
    for (Plan *tree : Each<Plan>(lcons(statement->planTree, list_copy(statement->subplans))))
        if (tree != nullptr)
            trees = lappend(trees, tree);
    return trees;
}

List *children_of(const Plan *plan)
{
    List *children = NIL;
    for (Plan *child : {plan->lefttree, plan->righttree})
        if (child != nullptr)
            children = lappend(children, child);
    switch (nodeTag(plan)) {
    case T_Append:
        return reinterpret_cast<const Append *>(plan)->appendplans;
    case T_MergeAppend:
        return reinterpret_cast<const MergeAppend *>(plan)->mergeplans;
    case T_SubqueryScan:
        return list_of(reinterpret_cast<const SubqueryScan *>(plan)->subplan);
    case T_CustomScan:
        return list_concat(children, reinterpret_cast<const CustomScan *>(plan)->custom_plans);
    default:
        return children;
    }
}

::Join *as_stock_join(Plan *plan)
{
    const bool is_join = IsA(plan, NestLoop) || IsA(plan, MergeJoin) || IsA(plan, HashJoin);
    return is_join ? reinterpret_cast<::Join *>(plan) : nullptr;
}

} // namespace temporal
