#include "core/estimate/span_sample.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "core/base/sort.hpp"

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
    // The loop has no branch, which a filter that keeps half the rows would mispredict.
    into.resize(from.size());
    size_t count = 0;
    for (const T &item : from) {
        into[count] = item;
        count += kept[item.number];
    }
    into.resize(count);
    into.shrink_to_fit();
}

// Returns an integer that sorts as the time does. Adding zero turns -0 into 0.
Tick in_order(double time)
{
    const auto bits = std::bit_cast<int64_t>(time + 0.0);
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

} // namespace

SpanSample::SpanSample(Host &host, std::span<const SampledRow> rows, const Sampling &sampling)
    : rows_(host), starts_(host), ends_(host), sampling_(sampling), arrivals_(host)
{
    assert(sampling.drawn >= static_cast<double>(rows.size()));
    assert(std::ranges::is_sorted(rows, {}, &SampledRow::place));
    Sorter sorter(host);
    sorter.sort(rows.size(), [&](size_t i) { return SortPosition{0, in_order(rows[i].span.start), 0}; });
    rows_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++)
        rows_[i] = rows[sorter[i]];

    const auto fill = [&](Array<Point> &points, double Span::*bound) {
        points.resize(rows.size());
        for (size_t i = 0; i < rows.size(); i++) {
            const SampledRow &row = rows_[sorter[i]];
            points[i] = {row.span.*bound, row.key, row.number, row.page};
        }
    };
    // The sort is stable, and the rows are in order of start by now.
    sorter.sort(rows.size(), [&](size_t i) { return SortPosition{rows_[i].key, 0, 0}; });
    fill(starts_, &Span::start);
    sorter.sort(rows.size(), [&](size_t i) {
        return SortPosition{rows_[i].key, in_order(rows_[i].span.end), 0};
    });
    fill(ends_, &Span::end);
    sorter.release();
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

SpanSample::SpanSample(Host &host, std::span<const std::byte> flat)
    : rows_(host), starts_(host), ends_(host), sampling_{}, arrivals_(host)
{
    assert(flat.size() > sizeof(Sampling));
    const size_t count = (flat.size() - sizeof(Sampling)) / (sizeof(SampledRow) + 2 * sizeof(Point));
    const auto take = [&](auto *items, size_t how_many) {
        std::memcpy(items, flat.data(), how_many * sizeof(*items));
        flat = flat.subspan(how_many * sizeof(*items));
    };
    rows_.resize(count);
    starts_.resize(count);
    ends_.resize(count);
    take(&sampling_, 1);
    take(rows_.begin(), count);
    take(starts_.begin(), count);
    take(ends_.begin(), count);
    assert(flat.empty());
    fit();
}

size_t SpanSample::flat_size() const
{
    return sizeof(Sampling) + rows().size_bytes() + starts().size_bytes() + ends().size_bytes();
}

void SpanSample::flatten(std::span<std::byte> flat) const
{
    assert(flat.size() == flat_size());
    std::byte *next = std::ranges::copy(std::as_bytes(std::span(&sampling_, 1)), flat.data()).out;
    for (const auto section : {std::as_bytes(rows()), std::as_bytes(starts()), std::as_bytes(ends())})
        next = std::ranges::copy(section, next).out;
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
    // Histograms cannot tell short periods from none at all.
    if (sampling_.fraction == 0)
        return std::max(expected / sampling_.drawn, unseen_fraction());

    const double counted = count_in(time_filter);
    if (counted == 0 && expected == 0)
        return unseen_fraction();
    // The model weighs as much as a count whose error is a quarter.
    const double model_weight = 16 * run_ * (1 - sampling_.fraction);
    const double count_weight = std::max({counted, expected, 1e-9});
    return (counted * count_weight + expected * model_weight) / (count_weight + model_weight) / sampling_.drawn;
}

double SpanSample::fraction_in(const Span &time_filter, double if_independent) const
{
    const double own = fraction_in(time_filter);
    if (complete() || own <= 0 || if_independent <= 0)
        return own;
    // However narrow the time filter is, the model has the rows of one bucket to go by.
    constexpr double rows_of_bucket = 8;
    const double observations = std::max(if_independent * sampling_.drawn / run_, rows_of_bucket);
    const double deviations = std::abs(std::log(own / if_independent)) * std::sqrt(observations);
    return deviations < 2 ? if_independent : own;
}

double SpanSample::count_in(const Span &time_filter) const
{
    return static_cast<double>(
        std::ranges::count_if(rows_, [&](const SampledRow &row) { return row.span.meets(time_filter); }));
}

bool SpanSample::agrees_with(const Span &time_filter, double fraction) const
{
    const double expected = fraction * sampling_.drawn;
    const double deviation = std::sqrt((expected + run_) * run_ * (1 - sampling_.fraction));
    return std::abs(count_in(time_filter) - expected) < 2.5 * deviation;
}

bool SpanSample::has_evidence_in(const Span &time_filter) const
{
    return complete() || arrivals_.fraction_in(time_filter) > 0 || count_in(time_filter) > 0;
}

double SpanSample::unseen_fraction() const
{
    // ANALYZE reads 30,000 rows by default, and a bound of its histograms is off by a few of them.
    constexpr double unseen_by_analyze = 1e-4;
    // If half a row of some kind is to be expected in a sample, it has none more often than not.
    return sampling_.fraction == 0 ? unseen_by_analyze
                                   : (1 - sampling_.fraction) * 0.5 / std::max(sampling_.drawn, 1.0);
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
