#include "nodes/join/totals/totals_run.hpp"

namespace temporal::join {

TotalsRun::TotalsRun(const core::TotalsSpec &spec, Grouping &grouping, Grouping *for_sole_results)
    : spec_(spec), grouping_(grouping), sole_grouping_(for_sole_results)
{
}

void TotalsRun::start(core::Host &host, const core::JoinSpec &join, bool builds_come_first,
                      core::JoinStats &stats)
{
    const auto bytes = [&](Side side) {
        return join.inputs[side].expected_rows * static_cast<double>(join.inputs[side].format.size());
    };
    spec_.join = join;
    spec_.read_first = builds_come_first || bytes(build_side) < 2 * bytes(probe_side) ? build_side : probe_side;
    totals_ = host.create<core::Totals>(host, spec_, stats);
}

// Adds the sole results, or the others, or with no choice given all of them.
void TotalsRun::add(Grouping &grouping, const core::TotalsResults &results, std::optional<bool> sole)
{
    picked_.count = 0;
    for (size_t i = 0; i < results.rows.count; i++) {
        if (sole && *sole != results.is_sole[i])
            continue;
        partials_[picked_.count] = results.has_totals ? results.states_of(i) : nullptr;
        picked_.add(probe_side, results.rows.rows[probe_side][i], results.rows.rows[build_side][i]);
    }
    if (picked_.count > 0)
        grouping.add(picked_, results.has_totals ? &partials_ : nullptr);
}

bool TotalsRun::add_results()
{
    const core::TotalsResults *results = totals_ != nullptr ? totals_->next() : nullptr;
    if (results == nullptr) {
        totals_ = nullptr;
        return false;
    }
    rows_aggregated_ += results->has_totals ? results->pairs : results->rows.count;
    if (!results->has_totals && results->rows.rows[build_side][0] != nullptr)
        pairs_visited_ += results->rows.count;

    if (sole_grouping_ == nullptr) {
        add(grouping_, *results, std::nullopt);
    } else {
        add(grouping_, *results, false);
        add(*sole_grouping_, *results, true);
        if (picked_.count > 0)
            sole_grouping_->finish_groups();
    }
    return true;
}

bool TotalsRun::next_sole_group()
{
    return sole_grouping_ != nullptr && sole_grouping_->next();
}

void TotalsRun::reset()
{
    totals_ = nullptr;
    if (sole_grouping_ != nullptr)
        sole_grouping_->reset();
}

void TotalsRun::add_to(Report &report) const
{
    report.rows_aggregated = rows_aggregated_;
    report.pairs_visited = pairs_visited_;
}

} // namespace temporal::join
