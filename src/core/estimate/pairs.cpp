#include "core/estimate/pairs.hpp"

#include <bit>
#include <cmath>

namespace temporal::core {

namespace {

using Points = std::span<const SpanSample::Point>;

// These two constants count independent observations.
constexpr double enough_pairs = 32;
constexpr double weight_of_model = 4;

// Counts for each start the ends of a lesser key, and those of the same key that lie more than `reach` before
// it.
double count_ends_before(Points ends, Points starts, double reach)
{
    uint64_t count = 0;
    size_t passed = 0;
    for (SpanSample::Point start : starts) {
        start.time -= reach;
        while (passed < ends.size() && ends[passed] < start)
            passed++;
        count += passed;
    }
    return static_cast<double>(count);
}

// Fills in the skew, and returns the number of pairs with equal keys.
double compare_keys(const SpanSample &a, const SpanSample &b, KeySkew &skew)
{
    double pairs = 0;
    for_each_key(a.starts(), b.starts(), [&](Points of_a, Points of_b) {
        // The classes are for keys with up to 7 rows, up to 31, and so on.
        KeyClass &like = skew[std::min<size_t>(std::bit_width(of_b.size() / 4) / 2, skew.size() - 1)];
        like.fraction += static_cast<double>(of_a.size());
        like.weight += static_cast<double>(of_a.size() * of_b.size());
        pairs += static_cast<double>(of_a.size() * of_b.size());
    });
    for (KeyClass &like : skew)
        if (like.fraction > 0)
            like = {like.fraction / a.size(), pairs > 0 ? like.weight / like.fraction / (pairs / a.size()) : 1};
    return pairs;
}

// Returns the first distance worth trying, which is about as long as the shorter periods, or as the space
// between two rows.
double least_reach(const SpanSample &sample)
{
    const auto rows = sample.rows();
    const double spacing = (rows[rows.size() * 3 / 4].span.start - rows[rows.size() / 2].span.start) /
                           (sample.size() * sample.size());
    double duration = all_time.length();
    for (size_t i = 0; i < rows.size(); i += rows.size() / 4 + 1)
        duration = std::min(duration, rows[i].span.length());
    return std::max({duration, spacing, sample.sampling().touch});
}

} // namespace

double count_pairs(const SpanSample &a, const SpanSample &b, double reach)
{
    // A pair that differs in its key or lies too far apart is subtracted by exactly one of the two counts.
    return a.size() * b.size() - count_ends_before(a.ends(), b.starts(), reach) -
           count_ends_before(b.ends(), a.starts(), reach);
}

double count_common_rows(const SpanSample &a, const SpanSample &b)
{
    const auto order = [](const SampledRow &row) { return std::pair(row.span.start, row.place); };
    double common = 0;
    auto other = b.rows().begin();
    for (const SampledRow &row : a.rows()) {
        while (other != b.rows().end() && order(*other) < order(row))
            ++other;
        common += other != b.rows().end() && order(*other) == order(row);
    }
    return common;
}

// Step 6, equations 5.2 and 5.3.
PairFractions measure_pairs(const SpanSample &a, const SpanSample &b, bool twins)
{
    PairFractions fractions{};
    if (a.size() == 0 || b.size() == 0)
        return fractions;
    fractions.independent = fractions.overlapping = overlap_fraction(a.arrivals(), b.arrivals());

    const double common = twins ? count_common_rows(a, b) : 0;
    const double same_key = compare_keys(a, b, fractions.skew) - common;
    const double fraction = a.sampling().fraction * b.sampling().fraction;
    const double clump = a.clump() * b.clump();
    fractions.same_key = same_key / (a.size() * b.size());
    fractions.same_key_is_sound = fraction == 1 || same_key >= enough_pairs * clump;
    if (same_key <= 0 || fraction == 0)
        return fractions;

    const double overlapping = count_pairs(a, b, 0) - common;
    if (fraction == 1) {
        fractions.overlapping = overlapping / same_key;
        return fractions;
    }

    // Beyond the nearest quarter of the pairs, the distance would exceed the life span of a key.
    const double wanted = std::min({enough_pairs * clump, std::max(same_key / 4, 4.0), same_key});
    double reach = 0;
    double near = overlapping;
    for (int round = 0; near < wanted && round < 24; round++) {
        reach = round == 0 ? std::min(least_reach(a), least_reach(b)) : reach * 4;
        near = count_pairs(a, b, reach) - common;
    }
    const double near_in_model = reach > 0 ? overlap_fraction(a.arrivals(), b.arrivals(), reach) : 0;
    const double expected = near_in_model > 0 ? near * fractions.independent / near_in_model : overlapping;

    // The count at distance zero still has a say: the rows of a history come close, but never overlap.
    const double weight = weight_of_model * clump;
    double estimate = expected * (overlapping + weight) / (expected + weight);
    // One sample, which has neighbours from each of its pages, overlaps itself more than it does another.
    if (twins)
        estimate =
            std::min(estimate, (count_pairs(a, a, 0) - a.size()) * b.size() / a.size() + weight_of_model / 2);
    fractions.overlapping = std::min(1.0, estimate / same_key);
    return fractions;
}

} // namespace temporal::core
