#include "nodes/join/rival/rescans.hpp"

namespace temporal::join {

namespace {

// While a subquery is planned, the levels above it list the parameters that stand for their columns. Any other
// parameter is the result of an InitPlan or comes from the client, and keeps its value.
bool is_outer_column(const PlannerInfo *root, const Param *parameter)
{
    for (const PlannerInfo *above = root->parent_root; above != nullptr; above = above->parent_root)
        for (const PlannerParamItem *item : Each<PlannerParamItem>(above->plan_params))
            if (parameter->paramkind == PARAM_EXEC && item->paramId == parameter->paramid)
                return true;
    return false;
}

bool reads_outer_column(const PlannerInfo *root, const void *expression)
{
    return root->parent_root != nullptr && contains(expression, [&](Node *node) {
               return IsA(node, Param) && is_outer_column(root, castNode(Param, node));
           });
}

// The conditions that count are those which a scan or a join of these relations applies.
bool any_item_varies(PlannerInfo *root, Relids relids)
{
    check_stack_depth();
    for (int index = -1; root->parent_root != nullptr && (index = bms_next_member(relids, index)) >= 0;) {
        const RelOptInfo *item = root->simple_rel_array[index];
        if (item == nullptr)
            continue;
        const RangeTblEntry *entry = planner_rt_fetch(index, root);
        if ((entry->rtekind == RTE_CTE && entry->self_reference) ||
            reads_outer_column(root, list_of(entry->functions, entry->values_lists, item->reltarget->exprs)) ||
            (item->subroot != nullptr && any_item_varies(item->subroot, item->subroot->all_baserels)))
            return true;
        for (const List *conditions : {item->baserestrictinfo, item->joininfo})
            for (const RestrictInfo *condition : Each<RestrictInfo>(conditions))
                if (bms_is_subset(condition->clause_relids, relids) &&
                    reads_outer_column(root, condition->clause))
                    return true;
    }
    return false;
}

} // namespace

bool varies(PlannerInfo *root, const RelOptInfo *rel)
{
    return !bms_is_empty(rel->lateral_relids) || any_item_varies(root, rel->relids);
}

bool is_rescanned(PlannerInfo *root, const Join &join)
{
    return varies(root, join.rels[probe_side]) || varies(root, join.rels[build_side]) ||
           reads_outer_column(root, list_of(join.data.clauses, join.filters));
}

bool has_changing_limit(const PlannerInfo *root)
{
    for (; root != nullptr; root = root->parent_root)
        if (reads_outer_column(root, list_of(root->parse->limitCount, root->parse->limitOffset)))
            return true;
    return false;
}

bool has_constant_build_side(PlannerInfo *root, const Join &join)
{
    const PlanData &data = join.data;
    return !varies(root, join.rels[build_side]) &&
           !reads_outer_column(root, list_of(data.keys[build_side], data.periods[build_side],
                                             data.clauses_with({build_guard_role})));
}

} // namespace temporal::join
