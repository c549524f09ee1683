// The executor of TemporalJoin. The join itself is core/join; this file gives it rows, tests the pairs that it
// cannot decide, and turns its vectors of results into tuples.
//
// A rescan keeps a build side that is whole in memory, unless it depends on a parameter that has changed. For
// EvalPlanQual every scan depends on one.
#include "core/join/join.hpp"
#include "nodes/common/output.hpp"
#include "nodes/common/scan_node.hpp"
#include "nodes/join/executor/explain.hpp"
#include "nodes/join/executor/pair_tests.hpp"
#include "nodes/join/executor/result_rows.hpp"
#include "nodes/join/fused/aggregates.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal::join {

namespace {

class Executor {
public:
    using Report = join::Report;

    explicit Executor(CustomScanState *node);

    Inputs &inputs() { return inputs_; }

    TupleTableSlot *next()
    {
        if (fused_ != nullptr)
            return next_fused();
        MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
        for (;;) {
            reset_if_used(row_memory);
            if (next_result_ == results_.count && !next_results())
                return nullptr;
            if (!rows_->fill(results_, next_result_++))
                continue;
            if (TupleTableSlot *row = output_.finish())
                return row;
        }
    }

    void restart()
    {
        if (inputs_.keeps_build_side())
            join_->probe_again();
        else
            join_ = nullptr;
        next_result_ = results_.count = 0;
        was_rescanned_ = true;
        has_aggregated_ = false;
    }

    const Report &report() const { return report_; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_join(node_, report, ancestors, explain);
    }

private:
    Bitmapset *needed_columns() const;
    void prepare_fused();
    bool next_results();
    TupleTableSlot *next_fused();
    bool expects_rescan() const;
    bool start_join();

    CustomScanState *node_;
    PlanData data_;
    Inputs inputs_;
    Output output_;
    StoredInputs stored_;
    PairTests tests_;
    // The results go to one of these two.
    std::optional<ResultRows> rows_;
    FusedAggregates *fused_ = nullptr;

    core::Join *join_ = nullptr;
    core::JoinResults results_;
    size_t next_result_ = 0;
    bool has_aggregated_ = false;
    bool was_rescanned_ = false;
    Report report_;
};

Executor::Executor(CustomScanState *node)
    : node_(node), data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(
          &node->ss.ps,
          {.order = data_.options.order, .builds_ranges = data_.options.is_sequenced(), .whole_groups = false}),
      output_(node), stored_(node, data_, inputs_, needed_columns()), tests_(node, data_, stored_)
{
    if (data_.aggregate_arguments != NIL)
        prepare_fused();
    else
        rows_.emplace(data_.options, output_, inputs_, stored_,
                      node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
}

Bitmapset *Executor::needed_columns() const
{
    Bitmapset *needed = columns_read(list_of(data_.rechecked_conditions(), data_.aggregate_arguments));
    output_.for_each_column([&](int column, int) {
        if (std::ranges::count(data_.options.carriers, column) == 0)
            needed = bms_add_member(needed, column);
    });
    return needed;
}

void Executor::prepare_fused()
{
    const CustomScan *plan = castNode(CustomScan, node_->ss.ps.plan);
    const auto columns = create_array<StoredColumn>(list_length(plan->custom_scan_tlist));
    const Bitmapset *read = columns_read(data_.aggregate_arguments);
    for (int column = -1; (column = bms_next_member(read, column)) >= 0;)
        columns[column] = stored_[column];
    fused_ = create<FusedAggregates>(aggregates_of(plan), data_.aggregate_arguments, columns);
}

bool Executor::next_results()
{
    next_result_ = results_.count = 0;
    for (;;) {
        const bool has_results = join_ != nullptr && join_->next(results_);
        if (join_ != nullptr && join_->keeps_build_side())
            inputs_.keep_build_side();
        if (has_results || inputs_.keeps_build_side() || !start_join())
            return has_results;
    }
}

TupleTableSlot *Executor::next_fused()
{
    if (std::exchange(has_aggregated_, true))
        return nullptr;
    fused_->reset();
    MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
    while (next_results()) {
        CHECK_FOR_INTERRUPTS();
        MemoryContext caller = MemoryContextSwitchTo(row_memory);
        fused_->add(results_);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(row_memory);
        report_.rows_aggregated += results_.count;
    }
    MemoryContextReset(row_memory);
    MemoryContext caller = MemoryContextSwitchTo(row_memory);
    const int first_aggregate =
        node_->ss.ss_ScanTupleSlot->tts_tupleDescriptor->natts - list_length(data_.aggregate_arguments);
    output_.for_each_column(
        [&](int column, int place) { output_.set(place, fused_->value_of(column - first_aggregate)); });
    MemoryContextSwitchTo(caller);
    return output_.finish();
}

// Under a Gather every plan has a parameter, which is there for rescans that seldom come.
bool Executor::expects_rescan() const
{
    return was_rescanned_ || (!bms_is_empty(node_->ss.ps.plan->extParam) && !IsInParallelMode());
}

bool Executor::start_join()
{
    join_ = nullptr;
    if (!inputs_.next_part())
        return false;
    const Options &options = data_.options;
    core::JoinSpec spec{.algorithm = options.algorithm,
                        .inputs = {},
                        .pairs = options.pairs,
                        .keys = inputs_.loader(build_side).keys(),
                        .test = &tests_,
                        .has_conditions = tests_.has_conditions(),
                        .exact_bounds = options.recheck == Recheck::never,
                        .oip_granules = static_cast<uint32_t>(settings::oip_granules),
                        .keeps_build_side = expects_rescan() && inputs_.can_keep_build_side()};
    for (const Side side : {probe_side, build_side}) {
        spec.inputs[side] = {inputs_.source(side), inputs_.format(side), options.yields[side],
                             inputs_.expected_rows(side)};
        // A worker answers for its probes' pairs, and for what its own rows yield: it needs all their partners.
        if (inputs_.slice(side) != nullptr &&
            (side == probe_side || options.yields[side] != core::Yield::nothing))
            inputs_.slice(other(side))->borrow_for(inputs_.exchange->longest(side));
    }
    join_ = inputs_.host().create<core::Join>(inputs_.host(), spec, report_.stats);
    return true;
}

} // namespace

const CustomScanMethods scan_methods{node_name, ScanNode<Executor>::create_state};

} // namespace temporal::join
