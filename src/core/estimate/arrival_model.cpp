#include "core/estimate/arrival_model.hpp"

#include <array>
#include <cmath>

namespace temporal::core {

namespace {

// More buckets follow the arrivals more closely, but each sees less of the tail of the durations.
constexpr size_t buckets = 32;
constexpr double fewest_runs_per_bucket = 8;
constexpr int most_pauses_per_bucket = 4;

// Durations within a factor of 4 share a cohort.
constexpr int duration_classes = 72;

int class_of(double duration)
{
    constexpr int least_exponent = -32;
    return std::clamp((std::ilogb(std::max(duration, 1e-30)) - least_exponent) / 2, 0, duration_classes - 1);
}

// Returns the chance that a time drawn evenly from x is at most one drawn evenly from y.
double chance_not_after(const Span &x, const Span &y)
{
    if (x.end <= y.start)
        return 1;
    if (y.end <= x.start)
        return 0;
    if (y.length() <= 0)
        return (y.start - x.start) / x.length();
    const Span common = x.narrowed_to(y);
    const double inside = common.length() > 0 ? common.length() * (common.at(0.5) - x.start) / x.length() : 0;
    return (inside + (y.end - common.end)) / y.length();
}

// Two periods overlap unless one ends before the other starts, and both cannot happen.
double chance_of_overlap(const Cohort &a, const Cohort &b, double reach)
{
    const auto starts_in_time = [&](const Cohort &one, const Cohort &other) {
        return chance_not_after(one.starts, {other.ends.start + reach, other.ends.end + reach});
    };
    return std::max(0.0, starts_in_time(a, b) + starts_in_time(b, a) - 1);
}

} // namespace

// Step 3, equation 4.5: an arrival of types 1 to 4 has started by the filter's end, and not ended by its start.
Cohort Cohort::within(const Span &time_filter) const
{
    const double first = 1 - chance_not_after({time_filter.start, time_filter.start}, ends);
    const double last = chance_not_after(starts, {time_filter.end, time_filter.end});
    return {{starts.at(first), starts.at(last)},
            {ends.at(first), ends.at(last)},
            fraction * std::max(0.0, last - first)};
}

// Step 1, section 3: the rate of arrival, which we take for each bucket apart.
void ArrivalModel::fit(std::span<const SampledRow> rows, double run, bool complete)
{
    assert(std::ranges::is_sorted(rows, {}, [](const SampledRow &row) { return row.span.start; }));
    const size_t count = rows.size();
    const auto start_of = [&](size_t row) { return rows[row].span.start; };
    const size_t fewest = complete ? 1 : static_cast<size_t>(fewest_runs_per_bucket * run);
    const size_t planned = std::clamp<size_t>(count / fewest, 1, buckets);

    for (size_t bucket = 0; bucket < planned && count > 0; bucket++) {
        size_t first = count * bucket / planned;
        const size_t stop = count * (bucket + 1) / planned;
        // Arrivals are not spread over a pause, or one early outlier would thin out its whole bucket.
        const size_t quarter = (stop - first) / 4;
        const double pause = 3 * (start_of(stop - 1 - quarter) - start_of(first + quarter));
        const auto pauses_before = [&](size_t row) {
            return start_of(row) - start_of(row - 1) > pause ||
                   (start_of(row - 1) == all_time.start && start_of(row) != all_time.start);
        };

        int pauses = 0;
        for (size_t next = first + 1; next <= stop; next++) {
            if (next < stop && (pauses == most_pauses_per_bucket || !pauses_before(next)))
                continue;
            Span starts{start_of(first), start_of(next - 1)};
            // Rows that were not drawn lie up to the next that was, or else about half a spacing further out.
            const double spacing =
                complete ? 0 : starts.length() * std::min(0.5, run / 2 / double(next - first));
            if (first == 0 || pauses_before(first))
                starts.start -= spacing;
            starts.end = next == count || pauses_before(next) ? starts.end + spacing : start_of(next);
            add_bucket(rows.subspan(first, next - first), starts, 1.0 / double(count));
            first = next;
            pauses++;
        }
    }
    finish();
}

void ArrivalModel::finish()
{
    std::ranges::sort(cohorts_, {}, [](const Cohort &cohort) { return cohort.starts.start; });
    for_each_start(*this, [&](const Cohort &cohort, double valid) {
        mean_valid_ += cohort.fraction * valid;
        peak_valid_ = std::max(peak_valid_, valid);
    });
}

// Step 2, section 4.2: the distribution G of the durations, as a mean for each class.
void ArrivalModel::add_bucket(std::span<const SampledRow> rows, Span starts, double fraction_of_row)
{
    struct Sums {
        double rows = 0;
        double durations = 0;
        double ends = 0;
        Span extreme_ends{all_time.end, all_time.start};
    };
    std::array<Sums, duration_classes> classes;
    for (const SampledRow &row : rows) {
        Sums &sums = classes[class_of(row.span.length())];
        sums.rows++;
        sums.durations += row.span.length();
        sums.ends += row.span.end;
        sums.extreme_ends = {std::min(sums.extreme_ends.start, row.span.end),
                             std::max(sums.extreme_ends.end, row.span.end)};
    }

    for (const Sums &sums : classes) {
        if (sums.rows == 0)
            continue;
        const double duration = sums.durations / sums.rows;
        Span ends{starts.start + duration, starts.end + duration};
        // Rows that all outlast the bucket end when they do, however they arrived: often at one time.
        if (const Span &seen = sums.extreme_ends; seen.start >= starts.end && duration > 2 * starts.length()) {
            const double mean = std::clamp(sums.ends / sums.rows, seen.start, seen.end);
            const double spread = std::min(mean - seen.start, seen.end - mean);
            ends = {mean - spread, mean + spread};
        }
        cohorts_.push_back({starts, ends, sums.rows * fraction_of_row});
    }
}

ArrivalModel ArrivalModel::within(Host &host, const Span &time_filter) const
{
    ArrivalModel result(host);
    const double total = fraction_in(time_filter);
    for (const Cohort &cohort : cohorts())
        if (const Cohort part = cohort.within(time_filter); part.fraction > 0)
            result.cohorts_.push_back({part.starts, part.ends, part.fraction / total});
    result.finish();
    return result;
}

double ArrivalModel::fraction_in(const Span &time_filter) const
{
    double fraction = 0;
    for (const Cohort &cohort : cohorts())
        fraction += cohort.within(time_filter).fraction;
    return fraction;
}

double ArrivalModel::fraction_meeting(const Cohort &other, double reach) const
{
    double fraction = 0;
    for (const Cohort &cohort : cohorts()) {
        if (cohort.starts.start > other.ends.end + reach)
            break;
        if (cohort.ends.end + reach >= other.starts.start)
            fraction += cohort.fraction * chance_of_overlap(cohort, other, reach);
    }
    return fraction;
}

// Step 4, in place of equation 5.1: the pairs that overlap.
double overlap_fraction(const ArrivalModel &a, const ArrivalModel &b, double reach)
{
    double fraction = 0;
    for (const Cohort &cohort : a.cohorts())
        fraction += cohort.fraction * b.fraction_meeting(cohort, reach);
    return fraction;
}

double containment_fraction(const ArrivalModel &outer, const ArrivalModel &inner)
{
    double overlapping = 0;
    double containing = 0;
    for (const Cohort &a : outer.cohorts())
        for (const Cohort &b : inner.cohorts()) {
            if (a.starts.start > b.ends.end || b.starts.start > a.ends.end)
                continue;
            const double pairs = a.fraction * b.fraction * chance_of_overlap(a, b, 0);
            // Of the offsets at which two periods overlap, we count those at which one lies within the other.
            // Durations vary within a cohort, so some do even if the means are equal.
            constexpr double among_equals = 0.1;
            const double both = a.duration() + b.duration();
            const double excess = both > 0 ? (a.duration() - b.duration()) / both : 1;
            overlapping += pairs;
            containing += pairs * (std::abs(excess) < 2 * among_equals ? among_equals + excess / 2
                                                                       : std::max(excess, 0.0));
        }
    return overlapping > 0 ? containing / overlapping : 0;
}

} // namespace temporal::core
