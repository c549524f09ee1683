#include "nodes/common/output.hpp"

#include "nodes/common/scan_tuple.hpp"

namespace temporal {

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

} // namespace temporal
