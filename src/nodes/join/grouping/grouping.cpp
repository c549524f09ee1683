#include "nodes/join/grouping/grouping.hpp"

namespace temporal::join {

namespace {

// Finished groups are returned once this many have gathered, so that they stay in the processor's cache.
constexpr size_t groups_worth_returning = 512;

Grouper::Spec spec_of(const PlanData &data)
{
    const size_t memory = Grouping::memory_for(data.options);
    // The constant stands for the number of the probe.
    if (data.options.group_by == GroupBy::probe)
        return {list_of(make_bigint(0)), list_of(pack(KeyForm::of_bigint())), data.aggregate_inputs, memory};
    return {data.group_keys, data.group_forms, data.aggregate_inputs, memory};
}

} // namespace

Grouping::Grouping(CustomScanState *node, const PlanData &data, const StoredInputs &stored,
                   ResultColumns &columns, const Output &output)
    : Grouper(node, spec_of(data), Workspace(&node->ss.ps), columns.vectors(), output), data_(data),
      columns_(columns), filter_(evaluator_, data.result_filters),
      filter_columns_(columns_read(data.result_filters)),
      argument_columns_(bms_difference(columns_read(data.aggregate_inputs), filter_columns_)),
      stored_columns_(bms_difference(columns_read(stored_), filter_columns_)),
      key_side_(columns.side_of(columns_read(data.group_keys)))
{
    if (data.options.group_by == GroupBy::probe) {
        key_side_ = probe_side;
        probe_number_ = stored.probe_number();
    }
}

void Grouping::add(const core::JoinResults &results, const Partials *partials)
{
    assert(!has_ended());
    for (Selection waiting = columns_.begin(results); !waiting.empty();) {
        evaluator_.reset();
        Selection rows = take_front(waiting, evaluator_.portion());
        columns_.gather(filter_columns_, rows);
        rows = filter_.apply(rows);
        rows_aggregated_ += rows.size();
        if (partials != nullptr) {
            aggregates_.take_partials(rows, *partials);
        } else {
            columns_.gather(argument_columns_, rows);
            const auto has_partner = [&](size_t i) { return results.rows[build_side][i] != nullptr; };
            aggregates_.evaluate(probe_number_ ? with_partner_.select(rows, has_partner) : rows);
        }

        const Selection firsts = key_side_ && groups_.takes_runs() ? first_of_runs(results, rows) : rows;
        for (int column = -1; (column = bms_next_member(stored_columns_, column)) >= 0;)
            if (partials != nullptr || !bms_is_member(column, argument_columns_))
                columns_.gather(column, firsts);
        evaluate_stored(firsts);
        if (probe_number_)
            stored_values_[0] = probe_number_->gather(results.rows[probe_side].data(), firsts, probe_numbers_);
        groups_.add(rows, firsts, stored_values_);
    }
    if (data_.options.one_probe_per_group && results.ends_probes &&
        (groups_.size() >= groups_worth_returning || groups_.is_full()))
        finish_groups();
}

// The results of one row often follow each other. Only the first of them needs to find its group.
Selection Grouping::first_of_runs(const core::JoinResults &results, Selection rows)
{
    const core::Row *const *of_side = results.rows[*key_side_].data();
    std::optional<const core::Row *> previous;
    return firsts_.select(rows, [&](size_t i) { return std::exchange(previous, of_side[i]) != of_side[i]; });
}

void Grouping::take_memory_left_by(const core::Host &of_join)
{
    // The chunk of probes may yet grow a little.
    const size_t limit = get_hash_memory_limit();
    join_memory_ = of_join.memory.now;
    groups_.set_memory(std::max(memory_for(data_.options), limit - std::min(limit, *join_memory_ + limit / 8)));
}

void Grouping::end(const core::Host &of_join)
{
    peak_beside_join_ = std::max(peak_beside_join_, groups_.take_peak_memory());
    Grouper::end(std::max(memory_for(data_.options),
                          get_hash_memory_limit() - std::min(get_hash_memory_limit(), of_join.memory.now)));
}

void Grouping::add_to(Report &report, const core::Host &of_join) const
{
    report.rows_aggregated = rows_aggregated_;
    report.group_files = groups_.files_written();
    const size_t beside_join = has_ended() ? peak_beside_join_ : groups_.peak_memory();
    const size_t together = join_memory_.value_or(of_join.memory.peak) + beside_join;
    report.usage.merge({std::max(together, groups_.peak_memory()), of_join.disk.peak + host_.disk.peak});
}

} // namespace temporal::join
