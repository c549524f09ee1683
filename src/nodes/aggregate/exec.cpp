// The executor of TemporalAggregate. The aggregation itself is core/aggregate; this file gives it rows, and
// turns each piece into a tuple: the columns of one of its rows, its period, and the values of the aggregates.
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/explain.hpp"
#include "nodes/aggregate/general_states.hpp"
#include "pg/native_aggregates.hpp"

namespace temporal::aggregate {

namespace {

class Executor {
public:
    using Report = aggregate::Report;

    explicit Executor(CustomScanState *node);

    Inputs &inputs() { return inputs_; }

    TupleTableSlot *next()
    {
        MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
        for (;;) {
            if (!row_memory->isReset)
                MemoryContextReset(row_memory);
            if ((aggregation_ == nullptr || !aggregation_->next(piece_)) && !next_from_new_part())
                return nullptr;
            MemoryContext caller = MemoryContextSwitchTo(row_memory);
            const bool filled = fill_output();
            MemoryContextSwitchTo(caller);
            if (TupleTableSlot *row = filled ? output_.finish() : nullptr)
                return row;
        }
    }

    void restart() { aggregation_ = nullptr; }

    const Report &report() const { return report_; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_aggregate(node_, report, ancestors, explain);
    }

private:
    // An aggregate, and where its value goes.
    struct Value {
        std::optional<NativeForm> native;
        size_t number; // among the native ones, or among the others
        int place;
    };

    List *add_input(int child_columns);
    std::span<Value> add_aggregates(List *calls, List *kept);
    bool next_from_new_part();
    bool fill_output();

    CustomScanState *node_;
    PlanData data_;
    Inputs inputs_;
    Output output_;
    RangeCodec codec_;
    RangeSpace range_space_;
    GeneralStates general_;
    std::span<core::NativeAggregate> natives_;

    ColumnCopier to_output_;
    std::span<int> period_places_;
    std::span<Value> values_;

    core::Aggregation *aggregation_ = nullptr;
    core::AggregateResult piece_;
    Report report_;
};

Executor::Executor(CustomScanState *node)
    : node_(node), data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(&node->ss.ps,
              {.order = data_.options.order, .builds_ranges = true, .whole_groups = data_.keys != NIL}),
      output_(node), codec_(data_.options.period_form.range_type),
      general_(&node->ss.ps, list_length(data_.inputs)), to_output_(output_.width())
{
    const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
    const int first_aggregate = list_length(plan->custom_scan_tlist) - list_length(data_.inputs);
    List *kept = add_input(first_aggregate);
    const std::span<Value> aggregates = add_aggregates(aggregates_of(plan), kept);

    period_places_ = create_array<int>(output_.width()).first(0);
    values_ = create_array<Value>(output_.width()).first(0);
    output_.for_each_column([&](int column, int place) {
        if (column == data_.options.period_column)
            append(period_places_, place);
        else if (column >= first_aggregate)
            append(values_, aggregates[column - first_aggregate]).place = place;
        else
            to_output_.add(inputs_.loader(0).columns()[stored_place(kept, column + 1)], place);
    });
}

// Returns the expressions that are stored: the keys, the columns to be output, and the aggregates' inputs.
List *Executor::add_input(int child_columns)
{
    auto *child = nth<PlanState>(node_->custom_ps, 0);
    List *kept = over_child(data_.keys, 0);
    output_.for_each_column([&](int column, int) {
        if (column < child_columns && column != data_.options.period_column &&
            stored_place(kept, column + 1) < 0)
            kept = lappend(
                kept, makeVarFromTargetEntry(OUTER_VAR, nth<TargetEntry>(child->plan->targetlist, column)));
    });
    for (List *inputs : Each<List>(data_.inputs))
        for (Node *input : Each<Node>(over_child(inputs, 0)))
            // Each call of a volatile function has a value of its own.
            if (index_of(kept, input) < 0 || contain_volatile_functions(input))
                kept = lappend(kept, input);
    inputs_.add({.child = child,
                 .period_form = data_.options.period_form,
                 .order = data_.options.order,
                 .period = over_child(data_.period, 0),
                 .key_forms = data_.key_forms,
                 .keys = over_child(data_.keys, 0),
                 .columns = kept,
                 .header = Columns::Header::needed_for(kept),
                 .null_keys_match = true,
                 .sequenced = true});
    return kept;
}

std::span<Executor::Value> Executor::add_aggregates(List *calls, List *kept)
{
    const Columns &columns = inputs_.loader(0).columns();
    const auto aggregates = create_array<Value>(list_length(calls));
    natives_ = create_array<core::NativeAggregate>(list_length(calls)).first(0);
    List *unclaimed = list_copy(kept);
    for (int i = 0; i < list_length(calls); i++) {
        Aggref *call = nth<Aggref>(calls, i);
        check_aggregate_rights(call);
        List *inputs = over_child(nth<List>(data_.inputs, i), 0);
        auto places = create_array<Columns::Place>(list_length(inputs)).first(0);
        for (Node *input : Each<Node>(inputs)) {
            const int column = index_of(unclaimed, input);
            append(places, columns[column]);
            if (contain_volatile_functions(input))
                lfirst(list_nth_cell(unclaimed, column)) = nullptr;
        }
        const std::optional<NativeForm> native = NativeForm::of(call);
        aggregates[i] = {native, native ? natives_.size() : general_.add_aggregate(call, places), 0};
        if (native)
            append(natives_,
                   (places.empty() ? Columns::Place() : places[0]).as_input_of(native->kind, native->type));
    }
    return aggregates;
}

bool Executor::next_from_new_part()
{
    aggregation_ = nullptr;
    while (inputs_.next_part()) {
        // Workers divide a single group by time, at starts of its rows, where its pieces end anyway.
        if (inputs_.share(0) != nullptr && data_.keys == NIL)
            inputs_.share(0)->clip();
        general_.clear();
        auto *aggregation = inputs_.host().create<core::Aggregation>(
            inputs_.host(),
            core::AggregateSpec{.algorithm = data_.options.algorithm,
                                .product = data_.options.product,
                                .source = inputs_.source(0),
                                .format = inputs_.format(0),
                                .keys = inputs_.loader(0).keys(),
                                .expected_rows = inputs_.expected_rows(0),
                                .natives = natives_,
                                .stack = &general_,
                                .has_general_states = general_.any(),
                                .ktree_window = ktree_window(data_.options)},
            report_.stats);
        if (aggregation->next(piece_)) {
            aggregation_ = aggregation;
            return true;
        }
    }
    return false;
}

// Returns false if the piece turns out empty.
inline bool Executor::fill_output()
{
    TupleTableSlot *slot = output_.slot();
    if (!period_places_.empty() || codec_.has_own_canonical_form()) {
        const NullableDatum range = inputs_.range_of(codec_, piece_.period, range_space_);
        if (range.isnull)
            return false;
        for (const int place : period_places_)
            output_.set(place, range);
    }
    to_output_.copy(piece_.row, slot);
    for (const Value &value : values_)
        output_.set(value.place, value.native ? value.native->value_of(piece_.native(value.number))
                                              : general_.value_of(value.number));
    return true;
}

} // namespace

const CustomScanMethods scan_methods{node_name, ScanNode<Executor>::create_state};

} // namespace temporal::aggregate
