#include "nodes/join/nearest/rules.hpp"

#include "nodes/common/scan_tuple.hpp"

namespace temporal::join {

using core::Row;
using core::Tick;

NearestRules::NearestRules(CustomScanState *node, const PlanData &join, const NearestData &data,
                           const StoredInputs &stored)
    : node_(node), tests_(node, join, stored), risk_(data.options.risk),
      context_(CreateExprContext(node->ss.ps.state)), order_(compile(data.order, stored)),
      ties_(compile(data.ties, stored))
{
    context_->ecxt_scantuple = ExecStoreAllNullTuple(ExecInitExtraTupleSlot(
        node->ss.ps.state, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor, &TTSOpsVirtual));
    if (data.anchor != nullptr) {
        anchor_ = compile(data.anchor, stored);
        anchor_type_ = getBaseType(exprType(as_node(data.anchor)));
        anchor_scale_ = scale_of(anchor_type_);
        anchor_risk_ = risk_of(data.anchor);
    }
}

NearestRules::Value NearestRules::compile(Expr *expression, const StoredInputs &stored) const
{
    if (const Var *var = node_as(Var, without_relabel(expression)))
        return {stored[var->varattno - 1]};
    const Bitmapset *read = columns_read(list_of(expression));
    const size_t count = bms_num_members(read);
    Value value{
        std::nullopt, ExecInitExpr(expression, &node_->ss.ps), {ColumnCopier(count), ColumnCopier(count)}};
    for (int column = -1; (column = bms_next_member(read, column)) >= 0;)
        value.copiers[stored[column].side].add(stored[column].place, column);
    return value;
}

std::span<NearestRules::Key> NearestRules::compile(const Ordering &ordering, const StoredInputs &stored) const
{
    const std::span keys = create_array<Key>(ordering.size());
    for (int i = 0; i < ordering.size(); i++) {
        Expr *value = nth<Expr>(ordering.values, i);
        const auto form = unpack<SortForm>(list_nth(ordering.forms, i));
        keys[i].value = compile(value, stored);
        keys[i].support.ssup_cxt = CurrentMemoryContext;
        keys[i].support.ssup_collation = exprCollation(as_node(value));
        keys[i].support.ssup_nulls_first = form.nulls_first;
        PrepareSortSupportFromOrderingOp(form.ordering, &keys[i].support);
    }
    return keys;
}

// A row may be null if the value does not read it.
NullableDatum NearestRules::evaluate(const Value &value, const Row *probe, const Row *build) const
{
    if (value.column) {
        const Row *row = value.column->side == probe_side ? probe : build;
        assert(row != nullptr);
        return {value.column->place.value(*row), value.column->place.is_null(*row)};
    }
    value.copiers[probe_side].copy(probe, context_->ecxt_scantuple);
    value.copiers[build_side].copy(build, context_->ecxt_scantuple);
    NullableDatum result{};
    result.value = ExecEvalExpr(value.expression, context_, &result.isnull);
    return result;
}

bool NearestRules::is_less(std::span<Key> keys, const Row *probe, const Row &a, const Row &b) const
{
    reset_if_used(context_->ecxt_per_tuple_memory);
    MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
    int order = 0;
    for (size_t i = 0; order == 0 && i < keys.size(); i++) {
        const NullableDatum x = evaluate(keys[i].value, probe, &a);
        const NullableDatum y = evaluate(keys[i].value, probe, &b);
        order = ApplySortComparator(x.value, x.isnull, y.value, y.isnull, &keys[i].support);
    }
    MemoryContextSwitchTo(caller);
    return order < 0;
}

bool NearestRules::accepts(const Row &probe, const Row &build, bool recheck)
{
    return tests_.accepts(probe, build, recheck);
}

bool NearestRules::precedes(const Row &a, const Row &b)
{
    return is_less(ties_, nullptr, a, b);
}

bool NearestRules::prefers(const Row &probe, const Row &a, const Row &b)
{
    return is_less(order_, &probe, a, b);
}

std::optional<Tick> NearestRules::anchor_of(const Row &probe)
{
    reset_if_used(context_->ecxt_per_tuple_memory);
    MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
    NullableDatum anchor{};
    const auto read = [&] { anchor = evaluate(anchor_, &probe, nullptr); };
    const bool is_read = anchor_risk_ == Risk::none ? (read(), true) : temporal::attempt(anchor_risk_, read);
    MemoryContextSwitchTo(caller);
    if (!is_read)
        return std::nullopt;
    // All distances from a NULL are NULL, so any rows will do unless a further key tells them apart.
    if (anchor.isnull)
        return order_.size() == 1 ? std::optional(Tick{0}) : std::nullopt;

    const Tick tick = tick_of(anchor_scale_, anchor.value);
    const bool is_finite = anchor_type_ == FLOAT8OID   ? std::isfinite(DatumGetFloat8(anchor.value))
                           : anchor_type_ == FLOAT4OID ? std::isfinite(DatumGetFloat4(anchor.value))
                           : anchor_type_ == DATEOID   ? !DATE_NOT_FINITE(tick)
                                                       : !TIMESTAMP_NOT_FINITE(tick);
    return is_finite ? std::optional(tick) : std::nullopt;
}

bool NearestRules::attempt(void (*search)(void *), void *argument)
{
    return can_attempt(risk_) && temporal::attempt(risk_, search, argument);
}

} // namespace temporal::join
