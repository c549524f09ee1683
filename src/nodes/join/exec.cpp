// The executor of TemporalJoin. The join itself is core/join; this file gives it rows, tests the pairs that it
// cannot decide, and turns its vectors of results into tuples.
//
// A rescan starts afresh, whether or not a parameter has changed: that is also what EvalPlanQual needs.
#include "core/join/join.hpp"
#include "nodes/join/explain.hpp"
#include "nodes/join/fused/aggregates.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

using core::Row;

namespace {

class Executor final : core::PairTest {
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
            if (!row_memory->isReset)
                MemoryContextReset(row_memory);
            if (next_result_ == results_.count && !next_batch())
                return nullptr;
            const size_t result = next_result_++;
            if (has_blobs_)
                prefetch_blobs(result);
            to_output_[probe_side].copy(results_.rows[probe_side][result], output_.slot());
            to_output_[build_side].copy(results_.rows[build_side][result], output_.slot());
            if (codec_ && !fill_carriers(result))
                continue;
            if (TupleTableSlot *row = output_.finish())
                return row;
        }
    }

    void restart()
    {
        join_ = nullptr;
        next_result_ = results_.count = 0;
    }

    const Report &report() const { return report_; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_join(node_, report, ancestors, explain);
    }

private:
    void add_inputs(Bitmapset *needed);
    StoredColumn stored_column(int column);
    void prepare_tests(Bitmapset *tested);
    void prepare_output();
    void prepare_fused();
    bool next_batch();
    TupleTableSlot *next_fused();
    bool start_join();
    bool fill_carriers(size_t result);
    void prefetch_blobs(size_t result) const;
    bool accepts(const Row &probe, const Row &build, bool recheck) override;

    CustomScanState *node_;
    PlanData data_;
    Inputs inputs_;
    Output output_;
    BySide<int> first_columns_{};   // of each child in the scan tuple
    BySide<List *> kept_columns_{}; // expressions over the child

    BySide<ColumnCopier> to_output_;
    bool has_blobs_ = false;
    std::optional<RangeCodec> codec_; // if a carrier is in the output
    BySide<std::span<int>> carrier_places_;
    BySide<RangeSpace> carrier_spaces_;

    ExprState *conditions_ = nullptr;
    ExprState *rechecks_ = nullptr;
    ExprContext *test_context_;
    BySide<ColumnCopier> to_test_;

    FusedAggregates *fused_ = nullptr;

    core::Join *join_ = nullptr;
    core::JoinResults results_;
    size_t next_result_ = 0;
    Report report_;
};

Executor::Executor(CustomScanState *node)
    : node_(node), data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(
          &node->ss.ps,
          {.order = data_.options.order, .builds_ranges = data_.options.is_sequenced(), .whole_groups = false}),
      output_(node), test_context_(CreateExprContext(node->ss.ps.state))
{
    const Options &options = data_.options;
    List *conditions = data_.pair_conditions();
    List *rechecked = data_.rechecked_conditions();
    conditions_ = ExecInitQual(conditions, &node->ss.ps);
    rechecks_ =
        list_length(rechecked) > list_length(conditions) ? ExecInitQual(rechecked, &node->ss.ps) : conditions_;

    Bitmapset *tested = columns_read(rechecked);
    Bitmapset *needed = bms_union(tested, columns_read(data_.aggregate_arguments));
    output_.for_each_column([&](int column, int) {
        if (column != options.carriers[probe_side] && column != options.carriers[build_side])
            needed = bms_add_member(needed, column);
    });
    add_inputs(needed);
    prepare_tests(tested);
    if (data_.aggregate_arguments != NIL)
        prepare_fused();
    else
        prepare_output();
}

void Executor::prepare_tests(Bitmapset *tested)
{
    TupleDesc scan_tuple = node_->ss.ss_ScanTupleSlot->tts_tupleDescriptor;
    test_context_->ecxt_scantuple =
        ExecStoreAllNullTuple(ExecInitExtraTupleSlot(node_->ss.ps.state, scan_tuple, &TTSOpsVirtual));
    to_test_ = {ColumnCopier(scan_tuple->natts), ColumnCopier(scan_tuple->natts)};
    for (int column = -1; (column = bms_next_member(tested, column)) >= 0;) {
        const StoredColumn stored = stored_column(column);
        to_test_[stored.side].add(stored.place, column);
    }
}

void Executor::prepare_output()
{
    const Options &options = data_.options;
    for (const Side side : {probe_side, build_side}) {
        to_output_[side] = ColumnCopier(output_.width());
        carrier_places_[side] = create_array<int>(output_.width()).first(0);
    }
    output_.for_each_column([&](int column, int place) {
        if (column == options.carriers[probe_side] || column == options.carriers[build_side]) {
            append(carrier_places_[column == options.carriers[build_side]], place);
            return;
        }
        const StoredColumn stored = stored_column(column);
        to_output_[stored.side].add(stored.place, place);
        has_blobs_ |= !stored.place.by_value();
    });
    if (options.is_sequenced()) {
        codec_.emplace(options.period_forms[0].range_type);
        if (carrier_places_[0].empty() && carrier_places_[1].empty() && !codec_->has_own_canonical_form())
            codec_.reset();
    }
}

void Executor::prepare_fused()
{
    const CustomScan *plan = castNode(CustomScan, node_->ss.ps.plan);
    const auto columns = create_array<StoredColumn>(list_length(plan->custom_scan_tlist));
    const Bitmapset *read = columns_read(data_.aggregate_arguments);
    for (int column = -1; (column = bms_next_member(read, column)) >= 0;)
        columns[column] = stored_column(column);
    fused_ = create<FusedAggregates>(aggregates_of(plan), data_.aggregate_arguments, columns);
}

void Executor::add_inputs(Bitmapset *needed)
{
    const Options &options = data_.options;
    const bool keys_stored = !hash_is_key(data_.key_forms);
    BySide<Columns::Header> headers;
    int first_column = 0;
    for (const Side side : {probe_side, build_side}) {
        first_columns_[side] = first_column;
        kept_columns_[side] = keys_stored ? over_child(data_.keys[side], first_column) : NIL;
        for (TargetEntry *entry : Each<TargetEntry>(nth<PlanState>(node_->custom_ps, side)->plan->targetlist))
            if (bms_is_member(first_column++, needed) && stored_place(kept_columns_[side], entry->resno) < 0)
                kept_columns_[side] = lappend(kept_columns_[side], makeVarFromTargetEntry(OUTER_VAR, entry));
        headers[side] = Columns::Header::needed_for(kept_columns_[side]);
    }
    if (keys_stored && data_.key_forms != NIL)
        headers[0] = headers[1] = headers[0].join(headers[1]);

    for (const Side side : {probe_side, build_side}) {
        const auto own = [&](List *expressions) { return over_child(expressions, first_columns_[side]); };
        const core::Yield yield = options.yields[side];
        inputs_.add({.child = nth<PlanState>(node_->custom_ps, side),
                     .period_form = options.period_forms[side],
                     .order = options.order,
                     .period = own(data_.periods[side]),
                     .key_forms = data_.key_forms,
                     .keys = own(data_.keys[side]),
                     .columns = kept_columns_[side],
                     .header = headers[side],
                     .guards = own(data_.clauses_with({guard_role(side)})),
                     .risk = options.risks[side],
                     .keys_stored = keys_stored,
                     .keeps_unmatchable = yield == core::Yield::unmatched || yield == core::Yield::gaps,
                     .sequenced = options.is_sequenced()},
                    core::coverage_words(yield));
    }
}

StoredColumn Executor::stored_column(int column)
{
    const Side side = column < first_columns_[build_side] ? probe_side : build_side;
    return StoredColumn{
        side,
        inputs_.loader(side).columns()[stored_place(kept_columns_[side], column - first_columns_[side] + 1)],
        data_.options.yields[other(side)] != core::Yield::nothing};
}

bool Executor::next_batch()
{
    next_result_ = results_.count = 0;
    while (join_ == nullptr || !join_->next(results_))
        if (!start_join())
            return false;
    return true;
}

TupleTableSlot *Executor::next_fused()
{
    if (inputs_.have_begun())
        return nullptr;
    fused_->reset();
    MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
    while (next_batch()) {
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
                        .test = this,
                        .has_conditions = conditions_ != nullptr,
                        .exact_bounds = options.recheck == Recheck::never,
                        .oip_granules = static_cast<uint32_t>(settings::oip_granules)};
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

// Sorting has moved the rows but not their blobs, which therefore lie all over memory.
void Executor::prefetch_blobs(size_t result) const
{
    constexpr size_t lookahead = 16;
    for (size_t ahead = result == 0 ? 0 : result + lookahead;
         ahead <= result + lookahead && ahead < results_.count; ahead++) {
        for (const Side side : {probe_side, build_side}) {
            if (const Row *row = results_.rows[side][ahead]; row != nullptr && inputs_.format(side).has_blob)
                row->blob()->prefetch();
        }
    }
}

// A carrier holds its row's period, or in a padded row the piece. Returns false if the piece turns out empty.
bool Executor::fill_carriers(size_t result)
{
    MemoryContext caller = MemoryContextSwitchTo(node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    bool is_empty = false;
    for (const Side side : {probe_side, build_side}) {
        if (data_.options.carriers[side] < 0)
            continue;
        const Row *row = results_.rows[side][result];
        const NullableDatum range =
            inputs_.range_of(*codec_, row ? row->period() : results_.pieces[result], carrier_spaces_[side]);
        is_empty |= range.isnull;
        for (const int place : carrier_places_[side])
            output_.set(place, range);
    }
    MemoryContextSwitchTo(caller);
    return !is_empty;
}

bool Executor::accepts(const Row &probe, const Row &build, bool recheck)
{
    to_test_[probe_side].copy(&probe, test_context_->ecxt_scantuple);
    to_test_[build_side].copy(&build, test_context_->ecxt_scantuple);
    return ExecQualAndReset(recheck ? rechecks_ : conditions_, test_context_);
}

} // namespace

const CustomScanMethods scan_methods{node_name, ScanNode<Executor>::create_state};

} // namespace temporal::join
