// Executes TemporalAggregate. The aggregation itself is core/aggregate; this file gives it rows, and turns each
// piece into a tuple: the columns of one of its rows, its period, and the computed columns.
#include "core/aggregate/aggregation.hpp"
#include "nodes/aggregate/explain.hpp"
#include "nodes/aggregate/gap.hpp"
#include "nodes/aggregate/parallel/parts.hpp"
#include "nodes/aggregate/states/aggregate_values.hpp"
#include "nodes/aggregate/windows/window_values.hpp"
#include "nodes/common/output.hpp"
#include "nodes/common/scan_node.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal::aggregate {

namespace {

class Executor final : Job {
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

    void restart()
    {
        inputs_.loader(0).restart(node_->ss.ps.chgParam);
        inputs_.start_over();
        aggregation_ = nullptr;
        parts_.restart();
    }

    const Report &report() const { return report_; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_aggregate(node_, report, ancestors, explain);
    }

private:
    StoredColumns choose_stored(int child_columns) const;
    void add_input(const StoredColumns &stored);
    core::AggregateSpec describe() override;
    bool next_from_new_part();
    bool fill_output();

    CustomScanState *node_;
    PlanData data_;
    Inputs inputs_;
    Output output_;
    RangeCodec codec_;
    RangeSpace range_space_;
    // One of these two computes the columns.
    std::optional<AggregateValues> aggregates_;
    std::optional<WindowValues> window_;
    std::optional<Gap> gap_;
    std::optional<SameImages> alike_;
    std::optional<KeyReader> ordered_keys_;

    ColumnCopier to_output_;
    std::span<int> period_places_;
    std::span<std::span<int>> computed_places_; // Each computed column goes to these places of the output.

    core::Aggregation *aggregation_ = nullptr;
    core::AggregateResult piece_;
    Report report_;
    Parts parts_{*this, inputs_, report_.stats};
};

Executor::Executor(CustomScanState *node)
    : node_(node), data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(&node->ss.ps,
              {.order = data_.options.order, .builds_ranges = true, .division = data_.options.division}),
      output_(node), codec_(data_.options.period_form.range_type), to_output_(output_.width())
{
    PlanState *state = &node->ss.ps;
    const int first_computed =
        list_length(castNode(CustomScan, state->plan)->custom_scan_tlist) - list_length(data_.computations);
    StoredColumns stored = choose_stored(first_computed);
    if (data_.is_step_of_window())
        window_.emplace(state, data_, stored);
    else
        aggregates_.emplace(state, data_, stored);
    if (data_.alike != NIL)
        alike_.emplace(data_.alike, stored);
    if (data_.gap != NIL)
        gap_.emplace(nth<Expr>(data_.gap, 0), codec_, inputs_, state);

    add_input(stored);
    const Columns &columns = inputs_.loader(0).columns();
    if (window_)
        window_->locate(columns);
    if (aggregates_)
        aggregates_->locate(columns);
    if (alike_)
        alike_->locate(columns);
    if (const int count = data_.options.ordered_keys; count > 0)
        ordered_keys_.emplace(list_truncate(list_copy(data_.key_forms), count), data_.keys, columns, true,
                              CreateExprContext(state->state));

    period_places_ = create_array<int>(output_.width()).first(0);
    computed_places_ = create_array<std::span<int>>(list_length(data_.computations));
    for (std::span<int> &places : computed_places_)
        places = create_array<int>(output_.width()).first(0);
    output_.for_each_column([&](int column, int place) {
        if (column == data_.options.period_column)
            append(period_places_, place);
        else if (column >= first_computed)
            append(computed_places_[column - first_computed], place);
        else
            to_output_.add(columns[stored_place(stored.expressions, column + 1)], place);
    });
}

// Returns the keys, and the child's columns that the output needs.
StoredColumns Executor::choose_stored(int child_columns) const
{
    List *child_targets = nth<PlanState>(node_->custom_ps, 0)->plan->targetlist;
    StoredColumns stored{over_child(data_.keys, 0)};
    output_.for_each_column([&](int column, int) {
        if (column < child_columns && column != data_.options.period_column &&
            stored_place(stored.expressions, column + 1) < 0)
            stored.expressions = lappend(
                stored.expressions, makeVarFromTargetEntry(OUTER_VAR, nth<TargetEntry>(child_targets, column)));
    });
    return stored;
}

void Executor::add_input(const StoredColumns &stored)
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

core::AggregateSpec Executor::describe()
{
    const Options &options = data_.options;
    core::AggregateSpec spec{
        .algorithm = options.algorithm,
        .product = options.product,
        .format = inputs_.format(0),
        .keys = inputs_.loader(0).keys(),
        .disorder = expected_disorder(options),
        .tallies = options.tallies,
        .expected_depth = options.depth,
        .tolerance = gap_ ? &*gap_ : nullptr,
        .alike = alike_ ? &*alike_ : nullptr,
        .input_order = {ordered_keys_ ? &*ordered_keys_ : nullptr, options.by_all_keys, options.by_start}};
    if (window_)
        window_->restart(spec);
    if (aggregates_)
        aggregates_->restart(spec);
    return spec;
}

bool Executor::next_from_new_part()
{
    aggregation_ = nullptr;
    if (gap_)
        gap_->evaluate();
    for (core::AggregateSpec spec; parts_.next(spec);) {
        auto *aggregation = inputs_.host().create<core::Aggregation>(inputs_.host(), spec, report_.stats);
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
    for (size_t number = 0; number < computed_places_.size(); number++) {
        if (computed_places_[number].empty())
            continue;
        // NOLINTNEXTLINE(bugprone-unchecked-optional-access): one of the two is set
        const NullableDatum value =
            window_ ? window_->value_of(number, piece_) : aggregates_->value_of(number, piece_);
        for (const int place : computed_places_[number])
            output_.set(place, value);
    }
    return true;
}

} // namespace

const CustomScanMethods scan_methods{node_name, ScanNode<Executor>::create_state};

} // namespace temporal::aggregate
