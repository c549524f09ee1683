// The executor of a TemporalJoin that gives each probe only its first few partners. The join itself is
// core/join/nearest, or core/join/ordered if the inputs are in order.
//
// The build side that a rescan may keep is the core's index, whether that is in memory or in files.
#include "core/join/nearest/nearest_join.hpp"
#include "nodes/common/scan_node.hpp"
#include "nodes/join/executor/parts.hpp"
#include "nodes/join/executor/shared_builds.hpp"
#include "nodes/join/nearest/explain.hpp"
#include "nodes/join/nearest/rules.hpp"

namespace temporal::join {

namespace {

class NearestExecutor {
public:
    using Report = NearestReport;

    explicit NearestExecutor(CustomScanState *node);

    Inputs &inputs() { return inputs_; }

    TupleTableSlot *next()
    {
        MemoryContext row_memory = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
        for (;;) {
            reset_if_used(row_memory);
            if (next_result_ == results_.count && !next_results())
                return nullptr;
            fill(next_result_++);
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
        close();
        next_result_ = results_.count = 0;
        // A run with few probes leaves them to the subquery. Over many such runs, an index is cheaper.
        if (report_.stats.undecided > data_.options.choice.few_probes)
            data_.options.choice.few_probes = 0;
    }

    void close()
    {
        if (shared_builds_ != nullptr)
            shared_builds_->close();
    }

    const Report &report() const { return report_; }

    void explain(const Report &report, List *ancestors, ExplainState *explain)
    {
        explain_nearest(node_, report, ancestors, explain);
    }

private:
    int first_outcome_column() const
    {
        return node_->ss.ss_ScanTupleSlot->tts_tupleDescriptor->natts - (data_.options.has_outcome ? 2 : 0);
    }
    std::optional<core::Division> division() const;
    Bitmapset *needed_columns() const;
    void fill(size_t result) const;
    bool next_results();
    bool next_of_part();
    bool start_join();

    CustomScanState *node_;
    PlanData join_data_;
    NearestData data_;
    Inputs inputs_;
    Output output_;
    StoredInputs stored_;
    Parts parts_;
    NearestRules rules_;
    BySide<ColumnCopier> copiers_;
    std::span<int> found_places_;
    std::span<int> undecided_places_;
    bool returns_build_blobs_ = false;

    core::NearestJoin *join_ = nullptr;
    SharedBuilds *shared_builds_ = nullptr;
    core::NearestResults results_;
    size_t next_result_ = 0;
    Report report_;
};

NearestExecutor::NearestExecutor(CustomScanState *node)
    : node_(node), join_data_(PlanData::from(castNode(CustomScan, node->ss.ps.plan))),
      data_(NearestData::from(castNode(CustomScan, node->ss.ps.plan))),
      inputs_(&node->ss.ps,
              {.order = join_data_.options.order, .builds_ranges = false, .division = division()}),
      output_(node), stored_(node, join_data_, inputs_, needed_columns()),
      parts_(node, join_data_, inputs_, data_.ties.values),
      rules_(node, join_data_, data_, stored_), copiers_{ColumnCopier(output_.width()),
                                                         ColumnCopier(output_.width())},
      found_places_(create_array<int>(output_.width()).first(0)),
      undecided_places_(create_array<int>(output_.width()).first(0))
{
    if (join_data_.options.spread == Spread::shared) {
        const core::JoinSpec spec{
            .inputs = {core::JoinInput{.format = {}}, {.format = inputs_.format(build_side)}},
            .keys = inputs_.loader(build_side).keys()};
        shared_builds_ =
            create<SharedBuilds>(spec, inputs_.host(), report_.stats.join, SharedBuilds::Room::of_one);
        inputs_.teamwork().share_last_input(*shared_builds_);
    }
    output_.for_each_column([&](int column, int place) {
        if (column >= first_outcome_column()) {
            append(column == first_outcome_column() ? found_places_ : undecided_places_, place);
            return;
        }
        const StoredColumn source = stored_[column];
        copiers_[source.side].add(source.place, place);
        returns_build_blobs_ |= source.side == build_side && !source.place.by_value();
    });
}

// A probe must meet all its partners in one place. Without a window, those are all rows of its key.
std::optional<core::Division> NearestExecutor::division() const
{
    if (join_data_.options.spread <= Spread::copied)
        return std::nullopt;
    return data_.options.choice.has_window ? core::Division::first_input : core::Division::whole_groups;
}

Bitmapset *NearestExecutor::needed_columns() const
{
    Bitmapset *needed = columns_read(list_of(join_data_.rechecked_conditions(), data_.expression_list()));
    output_.for_each_column([&](int column, int) { needed = bms_add_member(needed, column); });
    return needed;
}

void NearestExecutor::fill(size_t result) const
{
    constexpr size_t lookahead = 8;
    if (returns_build_blobs_ && result + lookahead < results_.count)
        if (const core::Row *coming = results_.rows[build_side][result + lookahead])
            core::prefetch(coming->blob() + 1);
    for (const Side side : {probe_side, build_side})
        copiers_[side].copy(results_.rows[side][result], output_.slot());
    for (const int place : found_places_)
        output_.set(place, {BoolGetDatum(results_.rows[build_side][result] != nullptr), false});
    for (const int place : undecided_places_)
        output_.set(place, {BoolGetDatum(results_.undecided[result]), false});
}

bool NearestExecutor::next_results()
{
    next_result_ = results_.count = 0;
    while (!next_of_part())
        if (parts_.keeps_build_side() || !start_join())
            return false;
    return true;
}

bool NearestExecutor::next_of_part()
{
    if (OrderedRun *merge = parts_.merge()) {
        const bool has_results = merge->next(results_, results_.undecided);
        report_.stats.undecided +=
            std::ranges::count(std::span(results_.undecided).first(results_.count), true);
        return has_results;
    }
    const bool has_results = join_ != nullptr && join_->next(results_);
    if (join_ != nullptr && join_->has_read_build_side() && parts_.can_keep_build_side())
        parts_.keep_build_side();
    return has_results;
}

bool NearestExecutor::start_join()
{
    join_ = nullptr;
    if (!parts_.next())
        return false;
    const core::NearestSpec spec{.choice = data_.options.choice,
                                 .inputs = parts_.inputs(),
                                 .keys = inputs_.loader(build_side).keys(),
                                 .rules = &rules_,
                                 .has_conditions = rules_.has_conditions(),
                                 .exact_bounds = join_data_.options.recheck == Recheck::never,
                                 .shared_builds = shared_builds_ != nullptr ? shared_builds_->side() : nullptr};
    if (OrderedRun *merge = parts_.merge())
        merge->start({.join = {.inputs = spec.inputs,
                               .keys = spec.keys,
                               .test = &rules_,
                               .has_conditions = spec.has_conditions,
                               .exact_bounds = spec.exact_bounds},
                      .rules = &rules_,
                      .choice = spec.choice,
                      .partners_accumulate = data_.options.partners_accumulate},
                     report_.stats.join);
    else
        join_ = inputs_.host().create<core::NearestJoin>(inputs_.host(), spec, report_.stats);
    return true;
}

} // namespace

Node *create_nearest_state(CustomScan *plan)
{
    return ScanNode<NearestExecutor>::create_state(plan);
}

} // namespace temporal::join
