// Executes TemporalAggregate. The aggregation itself is core/aggregate; this file gives it rows, and turns each
// piece into a tuple: the columns of one of its rows, its period, and the values of the aggregates.
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/explain.hpp"
#include "nodes/aggregate/general_states.hpp"
#include "nodes/common/output.hpp"
#include "nodes/common/scan_node.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "pg/internals/executor_state.hpp"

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
            reset_if_used(row_memory);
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
    // A Value says how an aggregate is computed, and to which places of the output it goes.
    struct Value {
        std::optional<NativeForm> native;
        size_t native_number; // A sum of decimals has its scale in the next native state.
        size_t general_number;
        std::span<int> places;
    };

    // These expressions are stored for each row: the keys, the output columns, and the aggregates' inputs.
    struct Stored {
        List *expressions = NIL;
        Bitmapset *decimals = nullptr;
        List *inputs = NIL; // For each aggregate, this lists the places of its inputs among the expressions.

        int add_input(Node *input, bool is_decimal);
    };

    Stored choose_stored(List *calls, int child_columns) const;
    void add_input(const Stored &stored);
    void add_aggregates(List *calls, const Stored &stored);
    NullableDatum value_of(const Value &value);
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
    const Stored stored = choose_stored(aggregates_of(plan), first_aggregate);
    add_input(stored);
    add_aggregates(aggregates_of(plan), stored);

    period_places_ = create_array<int>(output_.width()).first(0);
    output_.for_each_column([&](int column, int place) {
        if (column == data_.options.period_column)
            append(period_places_, place);
        else if (column >= first_aggregate)
            append(values_[column - first_aggregate].places, place);
        else
            to_output_.add(inputs_.loader(0).columns()[stored_place(stored.expressions, column + 1)], place);
    });
}

int Executor::Stored::add_input(Node *input, bool is_decimal)
{
    // Each call of a volatile function has a value of its own.
    for (int i = 0; i < list_length(expressions); i++)
        if (bms_is_member(i, decimals) == is_decimal && equal(list_nth(expressions, i), input) &&
            !contain_volatile_functions(input))
            return i;
    if (is_decimal)
        decimals = bms_add_member(decimals, list_length(expressions));
    expressions = lappend(expressions, input);
    return list_length(expressions) - 1;
}

Executor::Stored Executor::choose_stored(List *calls, int child_columns) const
{
    List *child_targets = nth<PlanState>(node_->custom_ps, 0)->plan->targetlist;
    Stored stored{over_child(data_.keys, 0)};
    output_.for_each_column([&](int column, int) {
        if (column < child_columns && column != data_.options.period_column &&
            stored_place(stored.expressions, column + 1) < 0)
            stored.expressions = lappend(
                stored.expressions, makeVarFromTargetEntry(OUTER_VAR, nth<TargetEntry>(child_targets, column)));
    });
    for (int i = 0; i < list_length(calls); i++) {
        const std::optional<NativeForm> native = NativeForm::of(nth<Aggref>(calls, i));
        List *numbers = NIL;
        for (Node *input : Each<Node>(over_child(nth<List>(data_.inputs, i), 0)))
            numbers = lappend_int(numbers, stored.add_input(input, native && native->is_decimal()));
        stored.inputs = lappend(stored.inputs, numbers);
    }
    return stored;
}

void Executor::add_input(const Stored &stored)
{
    inputs_.add({.child = nth<PlanState>(node_->custom_ps, 0),
                 .period_form = data_.options.period_form,
                 .order = data_.options.order,
                 .period = over_child(data_.period, 0),
                 .key_forms = data_.key_forms,
                 .keys = over_child(data_.keys, 0),
                 .columns = stored.expressions,
                 .decimals = stored.decimals,
                 .header = Columns::Header::needed_for(stored.expressions),
                 .null_keys_match = true,
                 .sequenced = true});
}

void Executor::add_aggregates(List *calls, const Stored &stored)
{
    values_ = create_array<Value>(list_length(calls));
    natives_ = create_array<core::NativeAggregate>(2 * list_length(calls)).first(0);
    for (int i = 0; i < list_length(calls); i++) {
        Aggref *call = nth<Aggref>(calls, i);
        check_aggregate_rights(call);
        const List *numbers = nth<List>(stored.inputs, i);
        const auto places = create_array<Columns::Place>(list_length(numbers));
        for (int input = 0; input < list_length(numbers); input++)
            places[input] = inputs_.loader(0).columns()[list_nth_int(numbers, input)];

        const std::optional<NativeForm> native = NativeForm::of(call);
        Value &value = values_[i] = {native, natives_.size(), 0, create_array<int>(output_.width()).first(0)};
        if (!native) {
            value.general_number = general_.add_aggregate(call, places);
            continue;
        }
        append(natives_,
               (places.empty() ? Columns::Place() : places[0]).as_input_of(native->kind, native->type));
        if (native->needs_scale())
            append(natives_, places[0].as_input_of(core::NativeKind::greatest, core::WordType::decimal_scale));
        if (native->is_decimal())
            value.general_number = general_.add_wide_decimals(native->wide_function(), places[0]);
    }
}

bool Executor::next_from_new_part()
{
    aggregation_ = nullptr;
    while (inputs_.next_part()) {
        // Workers divide a single group by time, at starts of its rows, where its pieces end anyway.
        if (inputs_.slice(0) != nullptr && data_.keys == NIL)
            inputs_.slice(0)->clip();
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
                                .has_general_states = general_.has_aggregates(),
                                .disorder = expected_disorder(data_.options)},
            report_.stats);
        if (aggregation->next(piece_)) {
            aggregation_ = aggregation;
            return true;
        }
    }
    return false;
}

inline NullableDatum Executor::value_of(const Value &value)
{
    if (!value.native)
        return general_.value_of(value.general_number);
    const core::Accumulator &state = piece_.native(value.native_number);
    if (!value.native->is_decimal())
        return value.native->value_of(state);
    return value.native->value_of(state, piece_.native(value.native_number + value.native->needs_scale()),
                                  general_.value_of(value.general_number));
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
    for (const Value &value : values_) {
        const NullableDatum result = value.places.empty() ? NullableDatum{} : value_of(value);
        for (const int place : value.places)
            output_.set(place, result);
    }
    return true;
}

} // namespace

const CustomScanMethods scan_methods{node_name, ScanNode<Executor>::create_state};

} // namespace temporal::aggregate
