#include "nodes/common/scan_node.hpp"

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

Bitmapset *columns_read(List *expressions)
{
    Bitmapset *columns = nullptr;
    contains(expressions, [&](Node *node) {
        if (IsA(node, Var))
            columns = bms_add_member(columns, castNode(Var, node)->varattno - 1);
        return false;
    });
    return columns;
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

Output::Output(CustomScanState *node)
    : node_(node), slot_(node->ss.ps.ps_ResultTupleSlot), direct_(node->ss.ps.qual == nullptr)
{
    const Plan *plan = node->ss.ps.plan;
    for (const TargetEntry *entry : Each<TargetEntry>(plan->targetlist)) {
        direct_ &= IsA(entry->expr, Var);
        if (direct_)
            sources_ = lappend_int(sources_, castNode(Var, entry->expr)->varattno - 1);
    }
    if (direct_)
        return;

    slot_ = ExecStoreAllNullTuple(node->ss.ss_ScanTupleSlot);
    const Bitmapset *needed = columns_read(list_concat_copy(plan->targetlist, plan->qual));
    sources_ = NIL;
    for (int column = 0; column < slot_->tts_tupleDescriptor->natts; column++)
        sources_ = lappend_int(sources_, bms_is_member(column, needed) ? column : -1);
}

// Clearing a virtual slot frees its copy and leaves the values that were just written.
void Output::release_copy() const
{
    ExecClearTuple(slot_);
}

TupleTableSlot *Output::filter_and_project() const
{
    PlanState &state = node_->ss.ps;
    state.ps_ExprContext->ecxt_scantuple = slot_;
    if (!ExecQual(state.qual, state.ps_ExprContext)) {
        InstrCountFiltered1(node_, 1);
        return nullptr;
    }
    return state.ps_ProjInfo != nullptr ? ExecProject(state.ps_ProjInfo) : slot_;
}

void explain_expressions(const char *label, List *expressions, bool are_conditions, CustomScanState *node,
                         List *ancestors, ExplainState *explain)
{
    if (expressions == NIL)
        return;
    List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
    const bool qualify = list_length(explain->rtable_names) > 1 || explain->verbose;
    if (are_conditions) {
        ExplainPropertyText(
            label, deparse_expression(as_node(make_ands_explicit(expressions)), context, qualify, false),
            explain);
        return;
    }
    List *texts = NIL;
    for (Node *expression : Each<Node>(expressions))
        texts = lappend(texts, deparse_expression(expression, context, qualify, false));
    ExplainPropertyList(label, texts, explain);
}

void Usage::explain(ExplainState *explain) const
{
    ExplainPropertyUInteger("Peak Memory", "kB", (peak_memory + 1023) / 1024, explain);
    ExplainPropertyUInteger("Disk Usage", "kB", (peak_disk + 1023) / 1024, explain);
}

} // namespace temporal
