#include "core/estimate/span_sample.hpp"

#include <cmath>

namespace temporal::core {

namespace {

template <typename T>
double mean_run_of_pages(std::span<const T> items)
{
    double runs = 1;
    for (size_t i = 1; i < items.size(); i++)
        runs += items[i].page != items[i - 1].page;
    return std::max(1.0, static_cast<double>(items.size()) / runs);
}

template <typename T>
void copy_kept(Array<T> &into, const Array<T> &from, std::span<const bool> kept)
{
    // Without a branch, which a filter that keeps half the rows would mispredict.
    into.resize(from.size());
    size_t count = 0;
    for (const T &item : from) {
        into[count] = item;
        count += kept[item.number];
    }
    into.resize(count);
    into.shrink_to_fit();
}

} // namespace

SpanSample::SpanSample(Host &host, std::span<const SampledRow> rows, const Sampling &sampling)
    : rows_(host), starts_(host), ends_(host), sampling_(sampling), arrivals_(host)
{
    assert(sampling.drawn >= static_cast<double>(rows.size()));
    std::ranges::copy(rows, rows_.extend(rows.size()));
    std::ranges::sort(rows_, {}, [](const SampledRow &row) { return std::pair(row.span.start, row.place); });
    starts_.reserve(rows.size());
    ends_.reserve(rows.size());
    for (const SampledRow &row : rows_) {
        starts_.push_back({row.span.start, row.key, row.number, row.page});
        ends_.push_back({row.span.end, row.key, row.number, row.page});
    }
    if (!std::is_sorted(starts_.begin(), starts_.end()))
        std::sort(starts_.begin(), starts_.end());
    std::sort(ends_.begin(), ends_.end());
    fit();
}

SpanSample::SpanSample(Host &host, const SpanSample &whole, std::span<const bool> kept)
    : rows_(host), starts_(host), ends_(host), sampling_(whole.sampling_), arrivals_(host)
{
    sampling_.drawn = static_cast<double>(std::ranges::count(kept, true));
    copy_kept(rows_, whole.rows_, kept);
    copy_kept(starts_, whole.starts_, kept);
    copy_kept(ends_, whole.ends_, kept);
    fit();
}

void SpanSample::fit()
{
    if (!complete()) {
        run_ = mean_run_of_pages(rows());
        clump_ = mean_run_of_pages(starts());
    }
    arrivals_.fit(rows(), run_, complete());
}

double SpanSample::fraction_in(const Span &time_filter) const
{
    if (rows_.empty())
        return 0;
    const double expected = size() * arrivals_.fraction_in(time_filter);
    if (sampling_.fraction == 0)
        return expected / sampling_.drawn;

    const auto counted = static_cast<double>(
        std::ranges::count_if(rows_, [&](const SampledRow &row) { return row.span.meets(time_filter); }));
    // The model weighs as much as a count whose error is a quarter.
    const double model_weight = 16 * run_ * (1 - sampling_.fraction);
    const double count_weight = std::max({counted, expected, 1e-9});
    return (counted * count_weight + expected * model_weight) / (count_weight + model_weight) / sampling_.drawn;
}

double SpanSample::fraction_lasting(double part) const
{
    // Outliers and open starts do not stretch the time range.
    const auto bounded = std::span(
        std::ranges::find_if(rows_, [](const SampledRow &row) { return row.span.start > all_time.start; }),
        rows_.end());
    if (bounded.empty())
        return rows_.empty() ? 0 : 1;
    const size_t outliers = bounded.size() / 100;
    const double range = bounded[bounded.size() - 1 - outliers].span.start - bounded[outliers].span.start;
    const auto lasts = [&](const SampledRow &row) { return row.span.length() > part * range; };
    return static_cast<double>(std::ranges::count_if(rows_, lasts)) / size();
}

bool SpanSample::has_successions() const
{
    return std::ranges::any_of(rows_,
                               [&](const SampledRow &row) { return row.span.end < rows_.back().span.start; });
}

double SpanSample::disorder() const
{
    if (sampling_.fraction == 0)
        return 1;
    double furthest = 0;
    double disorder = 0;
    int last_page = 0;
    for (const SampledRow &row : rows_) {
        furthest = std::max(furthest, row.place);
        disorder = std::max(disorder, furthest - row.place);
        last_page = std::max<int>(last_page, row.page);
    }
    // Rows that are out of order at all may be so up to the next page that we saw.
    if (disorder > 0 && !complete())
        disorder += 1.0 / (last_page + 1);
    return disorder > 0.5 ? 1 : disorder;
}

} // namespace temporal::core
