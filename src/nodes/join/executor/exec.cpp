// The executor of TemporalJoin. The join itself is core/join; this file gives it rows, tests the pairs that it
// cannot decide, and hands its results on: as tuples, as vectors to another node of ours, or to the grouping.
#include "core/join/join.hpp"
#include "nodes/common/output.hpp"
#include "nodes/common/scan_node.hpp"
#include "nodes/join/executor/explain.hpp"
#include "nodes/join/executor/pair_tests.hpp"
#include "nodes/join/executor/parts.hpp"
#include "nodes/join/executor/result_columns.hpp"
#include "nodes/join/executor/shared_builds.hpp"
#include "nodes/join/grouping/grouping.hpp"
#include "nodes/join/nearest/plan_data.hpp"
#include "nodes/join/totals/stored_totals.hpp"
#include "nodes/join/totals/totals_run.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal::join {

namespace {

class Executor {
public:
    using Report = join::Report;

    explicit Executor(CustomScanState *node);

    Inputs &inputs() { return inputs_; }
    VectorSource *scan_tuples() { return grouping_ == nullptr ? &scan_tuples_ : nullptr; }

    TupleTableSlot *next()
    {
        MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
        for (;;) {
            reset_if_used(row_memory);
            if (!(grouping_ != nullptr ? next_group() : next_result()))
                return nullptr;
            if (TupleTableSlot *row = output_.finish())
                return row;
        }
    }

    void restart()
    {
        parts_.restart();
        if (parts_.keeps_build_side())
            join_->probe_again();
        else
            join_ = nullptr;
        waiting_ = {};
        was_rescanned_ = true;
        close();
    }

    void close()
    {
        if (grouping_ != nullptr)
            grouping_->reset();
        if (totals_ != nullptr)
            totals_->reset();
        if (shared_builds_ != nullptr)
            shared_builds_->close();
    }

    Report report()
    {
        Report report = report_;
        if (grouping_ != nullptr)
            grouping_->add_to(report, inputs_.host());
        if (totals_ != nullptr)
            totals_->add_to(report);
        return report;
    }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_join(node_, report, ancestors, explain);
    }

private:
    class ScanTuples final : public VectorSource {
    public:
        explicit ScanTuples(Executor &executor) : executor_(executor) { columns = executor.columns_.vectors(); }
        Selection next() override { return executor_.next_vector(); }

    private:
        Executor &executor_;
    };

    struct Move {
        const Vector *from;
        int to;
    };

    bool next_result()
    {
        if (waiting_.empty() && (waiting_ = next_vector()).empty())
            return false;
        const size_t row = take_front(waiting_, 1)[0];
        for (const Move &move : moves_)
            output_.set(move.to, (*move.from)[row]);
        return true;
    }

    int first_aggregate() const;
    Bitmapset *returned_columns() const;
    Bitmapset *result_columns() const;
    Selection next_vector();
    bool next_group();
    void group_results();
    bool next_results();
    bool add_totals();
    bool expects_rescan() const;
    core::JoinSpec describe_join();
    bool start_join();

    CustomScanState *node_;
    PlanData data_;
    Inputs inputs_;
    Output output_;
    Bitmapset *returned_;
    StoredTotals stored_totals_;
    StoredInputs stored_;
    Parts parts_;
    PairTests tests_;
    ResultColumns columns_;
    ScanTuples scan_tuples_;
    std::span<Move> moves_;
    Grouping *grouping_ = nullptr;
    TotalsRun *totals_ = nullptr; // If it exists, it takes the place of the join.
    SharedBuilds *shared_builds_ = nullptr;

    core::Join *join_ = nullptr;
    core::JoinResults results_;
    Selection waiting_; // These results have yet to be returned.
    bool was_rescanned_ = false;
    Report report_;
};

Executor::Executor(CustomScanState *node)
    : node_(node), data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(&node->ss.ps, {.order = data_.options.order,
                             .builds_ranges = data_.options.is_sequenced(),
                             .may_start_with_either = data_.options.pairs && !data_.options.looks_up,
                             .division = data_.options.division(),
                             .memory = get_hash_memory_limit() - Grouping::memory_for(data_.options)}),
      output_(node), returned_(returned_columns()),
      stored_totals_(data_, aggregates_of(castNode(CustomScan, node->ss.ps.plan))),
      stored_(node, data_, inputs_, bms_join(result_columns(), columns_read(data_.rechecked_conditions())),
              stored_totals_.columns()),
      parts_(node, data_, inputs_), tests_(node, data_, stored_),
      columns_(data_.options, inputs_, stored_, first_aggregate(), result_columns()), scan_tuples_(*this),
      moves_(create_array<Move>(output_.width()).first(0))
{
    const auto make_grouping = [&] { return create<Grouping>(node, data_, stored_, columns_, output_); };
    if (data_.options.group_by != GroupBy::nothing)
        grouping_ = make_grouping();
    else
        output_.for_each_column([&](int column, int place) {
            append(moves_, {&columns_.vectors()[column], place});
        });
    if (data_.options.spread == Spread::shared) {
        shared_builds_ = create<SharedBuilds>(describe_join(), inputs_.host(), report_.stats);
        inputs_.teamwork().share_last_input(*shared_builds_);
    }
    if (data_.options.computes_totals)
        totals_ = create<TotalsRun>(
            stored_totals_.describe(stored_, returned_,
                                    CreateExprContext(node->ss.ps.state)->ecxt_per_tuple_memory),
            *grouping_, data_.options.one_probe_per_group ? make_grouping() : nullptr);
}

int Executor::first_aggregate() const
{
    return node_->ss.ss_ScanTupleSlot->tts_tupleDescriptor->natts - list_length(data_.aggregate_inputs);
}

// Returns the columns of the results that the plan's filter and target list read.
Bitmapset *Executor::returned_columns() const
{
    Bitmapset *columns = nullptr;
    output_.for_each_column([&](int column, int) {
        if (column < first_aggregate())
            columns = bms_add_member(columns, column);
    });
    return columns;
}

Bitmapset *Executor::result_columns() const
{
    return bms_union(returned_,
                     columns_read(list_of(data_.group_keys, data_.result_filters, data_.aggregate_inputs)));
}

Selection Executor::next_vector()
{
    Selection rows;
    while (rows.empty() && next_results())
        rows = columns_.begin(results_);
    if (!rows.empty())
        columns_.gather(returned_, rows);
    return rows;
}

bool Executor::next_group()
{
    while (!(totals_ != nullptr && totals_->next_sole_group()) && !grouping_->next()) {
        if (grouping_->has_ended())
            return false;
        if (totals_ != nullptr ? !add_totals() : !next_results())
            grouping_->end(inputs_.host());
        else if (totals_ == nullptr)
            group_results();
    }
    return true;
}

// A join that only passes its probes through needs no more memory, so the groups can have the rest. That does
// not hold if another slice may follow, or if ranks take memory beside the join.
void Executor::group_results()
{
    if (join_ != nullptr && join_->passes_probes_through() && data_.options.spread <= Spread::copied &&
        !OidIsValid(data_.options.order.type))
        grouping_->take_memory_left_by(inputs_.host());
    grouping_->add(results_);
}

bool Executor::add_totals()
{
    while (!totals_->add_results())
        if (!start_join())
            return false;
    return true;
}

bool Executor::next_results()
{
    for (;;) {
        CHECK_FOR_INTERRUPTS();
        const bool has_results = parts_.merge() != nullptr ? parts_.merge()->next(results_)
                                                           : join_ != nullptr && join_->next(results_);
        if (join_ != nullptr && join_->keeps_build_side())
            parts_.keep_build_side();
        if (has_results || parts_.keeps_build_side() || !start_join())
            return has_results;
    }
}

// A plan with a parameter is likely to be rescanned, except under a Gather, which gives every plan one.
bool Executor::expects_rescan() const
{
    return was_rescanned_ || (!bms_is_empty(node_->ss.ps.plan->extParam) && !IsInParallelMode());
}

core::JoinSpec Executor::describe_join()
{
    const Options &options = data_.options;
    return {.algorithm = options.algorithm,
            .inputs = parts_.inputs(),
            .pairs = options.pairs,
            .keys = inputs_.loader(build_side).keys(),
            .test = &tests_,
            .has_conditions = tests_.has_conditions(),
            .exact_bounds = options.recheck == Recheck::never,
            .oip_granules = static_cast<uint32_t>(settings::oip_granules),
            .keeps_build_side = expects_rescan() && parts_.can_keep_build_side(),
            .searches = options.searches,
            .ends_at_probes = options.one_probe_per_group,
            .shared_builds = shared_builds_ != nullptr ? shared_builds_->side() : nullptr};
}

bool Executor::start_join()
{
    join_ = nullptr;
    if (!parts_.next())
        return false;
    const core::JoinSpec spec = describe_join();
    if (totals_ != nullptr)
        totals_->start(inputs_.host(), spec, OidIsValid(data_.options.order.type), report_.stats);
    else if (parts_.merge() != nullptr)
        parts_.merge()->start({.join = spec, .choice = {}}, report_.stats);
    else
        join_ = inputs_.host().create<core::Join>(inputs_.host(), spec, report_.stats);
    return true;
}

// A worker finds the methods by the node's name, which the two executors share.
Node *create_state(CustomScan *plan)
{
    return PlanData::from(plan).options.is_nearest ? create_nearest_state(plan)
                                                   : ScanNode<Executor>::create_state(plan);
}

} // namespace

const CustomScanMethods scan_methods{node_name, create_state};

} // namespace temporal::join
