#include "nodes/join/executor/pair_tests.hpp"

#include "nodes/common/scan_tuple.hpp"

namespace temporal::join {

PairTests::PairTests(CustomScanState *node, const PlanData &data, const StoredInputs &stored)
    : context_(CreateExprContext(node->ss.ps.state))
{
    List *conditions = data.pair_conditions();
    List *rechecked = data.rechecked_conditions();
    conditions_ = ExecInitQual(conditions, &node->ss.ps);
    rechecks_ =
        list_length(rechecked) > list_length(conditions) ? ExecInitQual(rechecked, &node->ss.ps) : conditions_;

    TupleDesc scan_tuple = node->ss.ss_ScanTupleSlot->tts_tupleDescriptor;
    context_->ecxt_scantuple =
        ExecStoreAllNullTuple(ExecInitExtraTupleSlot(node->ss.ps.state, scan_tuple, &TTSOpsVirtual));
    copiers_ = {ColumnCopier(scan_tuple->natts), ColumnCopier(scan_tuple->natts)};
    const Bitmapset *tested = columns_read(rechecked);
    for (int column = -1; (column = bms_next_member(tested, column)) >= 0;)
        copiers_[stored[column].side].add(stored[column].place, column);
}

bool PairTests::accepts(const core::Row &probe, const core::Row &build, bool recheck)
{
    copiers_[probe_side].copy(&probe, context_->ecxt_scantuple);
    copiers_[build_side].copy(&build, context_->ecxt_scantuple);
    return ExecQualAndReset(recheck ? rechecks_ : conditions_, context_);
}

} // namespace temporal::join
