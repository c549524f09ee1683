#include "nodes/common/scan_tuple.hpp"

namespace temporal {

List *over_child(List *expressions, int first_column)
{
    return replaced(expressions, [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;
        Var *var = copy_of(castNode(Var, node));
        assert(var->varattno > first_column);
        var->varno = OUTER_VAR;
        var->varattno = static_cast<AttrNumber>(var->varattno - first_column);
        return as_node(var);
    });
}

void restore_subplans(CustomScanState *node)
{
    for (SubPlanState *state : Each<SubPlanState>(node->ss.ps.subPlan))
        contains(castNode(CustomScan, node->ss.ps.plan)->custom_exprs, [&](Node *original) {
            SubPlan *subplan = node_as(SubPlan, original);
            return subplan != nullptr && subplan->plan_id == state->subplan->plan_id &&
                   (state->subplan = subplan) != nullptr;
        });
}

int stored_place(List *expressions, int column_number)
{
    for (int place = 0; place < list_length(expressions); place++)
        if (const Var *var = node_as(Var, without_relabel(nth<Expr>(expressions, place)));
            var && var->varattno == column_number)
            return place;
    return -1;
}

List *aggregates_of(const CustomScan *plan)
{
    List *calls = NIL;
    for (const TargetEntry *entry : Each<TargetEntry>(plan->custom_scan_tlist))
        if (IsA(entry->expr, Aggref))
            calls = lappend(calls, entry->expr);
    return calls;
}

} // namespace temporal
