#include "nodes/join/grouping/grouper.hpp"

#include "nodes/common/scan_tuple.hpp"

namespace temporal::join {

namespace {

List *stored_expressions(const CustomScan *plan, List *keys, int columns, const Output &output)
{
    List *stored = list_copy(keys);
    output.for_each_column([&](int column, int) {
        if (column < columns && stored_place(stored, column + 1) < 0)
            stored = lappend(
                stored, makeVarFromTargetEntry(INDEX_VAR, nth<TargetEntry>(plan->custom_scan_tlist, column)));
    });
    return stored;
}

} // namespace

Grouper::Grouper(CustomScanState *node, const Spec &spec, const Workspace &workspace,
                 std::span<const Vector> columns, const Output &output)
    : evaluator_(workspace, columns),
      stored_(stored_expressions(castNode(CustomScan, node->ss.ps.plan), spec.keys,
                                 static_cast<int>(columns.size()), output)),
      stored_values_(create_array<Vector>(list_length(stored_))), host_(get_hash_memory_limit()),
      aggregates_(aggregates_of(castNode(CustomScan, node->ss.ps.plan)), spec.aggregate_inputs, evaluator_,
                  host_),
      groups_(spec.key_forms, stored_, aggregates_, host_, workspace.context), output_(output),
      row_context_(node->ss.ps.ps_ExprContext), memory_(spec.memory),
      stored_expressions_(evaluator_.compile_all(stored_)), to_output_(output.width()),
      values_(create_array<Value>(output.width()).first(0))
{
    const auto first_aggregate = static_cast<int>(columns.size());
    output.for_each_column([&](int column, int place) {
        if (column >= first_aggregate)
            append(values_, {column - first_aggregate, place});
        else
            to_output_.add(groups_.columns()[stored_place(stored_, column + 1)], place);
    });
    std::ranges::sort(values_, {}, &Value::aggregate);
    reset();
}

void Grouper::add(Selection waiting)
{
    assert(!has_ended_);
    while (!waiting.empty()) {
        evaluator_.reset();
        const Selection rows = take_front(waiting, evaluator_.portion());
        aggregates_.evaluate(rows);
        evaluate_stored(rows);
        groups_.add(rows, rows, stored_values_);
    }
}

void Grouper::evaluate_stored(Selection rows)
{
    for (size_t i = 0; i < stored_values_.size(); i++)
        stored_values_[i] = stored_expressions_[i]->evaluate(rows);
}

void Grouper::end(size_t memory)
{
    has_ended_ = true;
    groups_.finish(memory);
}

bool Grouper::next()
{
    const uint32 group = groups_.next();
    if (group == core::no_group)
        return false;
    if (stored_ != NIL)
        to_output_.copy(&groups_.example(group), output_.slot());
    MemoryContext caller = MemoryContextSwitchTo(row_context_->ecxt_per_tuple_memory);
    NullableDatum result{};
    for (int previous = -1; const Value &value : values_) {
        if (std::exchange(previous, value.aggregate) != value.aggregate)
            result = aggregates_.value_of(value.aggregate, group, row_context_);
        output_.set(value.place, result);
    }
    MemoryContextSwitchTo(caller);
    return true;
}

void Grouper::reset()
{
    has_ended_ = false;
    groups_.reset(memory_);
}

} // namespace temporal::join
