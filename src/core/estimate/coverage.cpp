#include "core/estimate/coverage.hpp"

#include <cmath>

namespace temporal::core {

namespace {

using Point = SpanSample::Point;

// A sample cannot tell a history that is this nearly gapless from one that is.
constexpr double least_room = 0.01;

// Returns how much the presence of other rows scales the rate at which rows arrive in uncovered time.
// Attraction is 0 for rows that avoid each other, 1 for independent ones, and greater for rows that flock
// together.
double room(double mean, double attraction)
{
    return std::max(1 + (attraction - 1) * mean, least_room);
}

// Returns the chance of a count of zero, in the family of the binomial, Poisson and negative binomial
// distributions.
double chance_of_none(double mean, double attraction)
{
    if (std::abs(attraction - 1) < 1e-3)
        return std::exp(-mean);
    return std::min(std::pow(room(mean, attraction), 1 / (1 - attraction)),
                    attraction < 1 ? std::exp(-mean) : 1.0);
}

Array<Point> bounds_of(Host &host, const SpanSample &sample)
{
    Array<Point> bounds(host);
    std::merge(sample.starts().begin(), sample.starts().end(), sample.ends().begin(), sample.ends().end(),
               bounds.extend(2 * sample.rows().size()));
    return bounds;
}

// Open ends and month's ends are shared by so many rows that they would swamp a mean, so they are counted
// apart.
void measure_coinciding_bounds(Host &host, const SpanSample &sample, const SpanSample &twin, double common_rows,
                               Neighbours &neighbours)
{
    constexpr double many = 4;
    std::array<Array<Point>, 2> bounds{bounds_of(host, sample), bounds_of(host, twin)};
    std::array<size_t, 2> next{};
    std::array<double, 2> lone{};
    double pairs = 0;
    while (next[0] < bounds[0].size() || next[1] < bounds[1].size()) {
        const bool second = next[0] == bounds[0].size() ||
                            (next[1] < bounds[1].size() && bounds[1][next[1]] < bounds[0][next[0]]);
        Point last = bounds[second][next[second]];
        last.time += sample.sampling().touch;
        std::array<double, 2> here{};
        for (const int side : {0, 1})
            for (; next[side] < bounds[side].size() && !(last < bounds[side][next[side]]); next[side]++)
                here[side]++;
        if (std::min(here[0], here[1]) >= many) {
            neighbours.common_times++;
        } else {
            pairs += here[0] * here[1];
            lone = {lone[0] + here[0], lone[1] + here[1]};
        }
    }
    neighbours.lone_bounds = lone[0] / (2 * sample.size());
    if (lone[0] * lone[1] > 0)
        neighbours.coinciding =
            std::max(0.0, pairs - 2 * common_rows * neighbours.lone_bounds) / (lone[0] * lone[1]);
    for (Array<Point> &array : bounds)
        array.release();
}

// Rows with a key that the other input lacks are among those whose key is rare there.
KeySkew without_absent_keys(KeySkew skew, double present)
{
    KeyClass &rare = skew[0];
    const double left = std::max(rare.fraction - (1 - present), rare.fraction * least_room);
    if (left > 0)
        rare = {left, rare.weight * rare.fraction / left};
    return skew;
}

} // namespace

Neighbours measure_neighbours(Host &host, const SpanSample &sample, const SpanSample &twin)
{
    Neighbours neighbours{measure_pairs(sample, twin, true), 0, 0, 1, 0, 0};
    const double same_key = neighbours.pairs.same_key * sample.size() * twin.size();
    if (same_key <= 0 || sample.sampling().fraction == 0)
        return neighbours;
    const double touching = count_pairs(sample, twin, sample.sampling().touch) - count_pairs(sample, twin, 0);
    neighbours.touching = touching / same_key;
    neighbours.touching_error = sample.complete() ? 0 : 1 / std::sqrt(touching / sample.clump() + 1);
    measure_coinciding_bounds(host, sample, twin, count_common_rows(sample, twin), neighbours);
    return neighbours;
}

double Population::greatest_depth() const
{
    const double mean = arrivals.mean_fraction_valid();
    double commonest = 1;
    for (const KeyClass &like : neighbours.pairs.skew)
        commonest = std::max(commonest, like.weight);
    const double peak = crowd() * commonest * (mean > 0 ? arrivals.peak_fraction_valid() / mean : 1);
    // The greatest of many Poisson counts lies some four deviations above their mean.
    return std::min(rows, 1 + peak + 4 * std::sqrt(peak));
}

double Population::islands() const
{
    // A row starts an island if no other is valid at its start, and none ends there.
    const double mean = arrivals.mean_fraction_valid();
    const double others = crowd();
    double alone = 0;
    arrivals.for_each_start(arrivals, [&](const Cohort &cohort, double fraction_valid) {
        const double valid = mean > 0 ? others * fraction_valid / mean : others;
        for (const KeyClass &like : neighbours.pairs.skew)
            if (like.fraction > 0)
                alone += cohort.fraction * like.fraction * std::exp(-valid * like.weight);
    });
    const double ending = rows * same_key * neighbours.touching / 2;
    // Independent rows on a grid end at a start twice as often as they precede it: the two sides share the
    // ties.
    const double unchained = ending > 0 ? chance_of_none(ending, std::min(1.0, 2 * others / ending)) : 1;
    // A difference smaller than the error of its terms is more likely half that error than zero.
    const double doubt = std::min(1.0, ending) * neighbours.touching_error / 2;
    return std::clamp(rows * alone * std::max(unchained, doubt), std::min(groups, rows), rows);
}

double Population::pieces() const
{
    const double lone = 2 * rows * neighbours.lone_bounds;
    const double coinciding = lone * neighbours.coinciding;
    const double times =
        neighbours.common_times + (coinciding > 1e-6 ? lone * -std::expm1(-coinciding) / coinciding : lone);
    // Every time starts a piece but the last of an island, and a pair that overlaps adds at most one piece.
    const double merged = islands();
    return std::clamp(times - merged, merged, std::max(merged, rows * std::min(2.0, 1 + crowd())));
}

// Step 7, the outer parts of equation 5.4.
Coverage cover(const ArrivalModel &covered, const Population &other, const KeySkew &skew, double matches,
               double present)
{
    const double in_model = overlap_fraction(covered, other.arrivals);
    if (in_model <= 0 || matches <= 0) {
        const double matched = std::min(matches, 1.0);
        return {matched, matched, 1};
    }
    // The model gives the shape over time, and the number of matches the scale.
    const double scale = matches / in_model;
    const KeySkew classes = without_absent_keys(skew, present);
    double met_by_a_match = 0;
    for (const KeyClass &like : classes)
        met_by_a_match += like.fraction * like.weight * like.weight;
    const double crowd_if_independent = scale * met_by_a_match * other.arrivals.mean_fraction_valid();
    const double attraction = crowd_if_independent > 0 ? other.crowd() / crowd_if_independent : 1;
    const double first_of_island = other.islands() / other.rows;

    Coverage coverage{0, 0, 1};
    other.arrivals.for_each_start(covered, [&](const Cohort &cohort, double fraction_valid) {
        const double valid_at_start = scale * fraction_valid;
        const double arriving_later =
            std::max(0.0, scale * other.arrivals.fraction_meeting(cohort) - valid_at_start);
        for (const KeyClass &like : classes) {
            if (like.fraction == 0)
                continue;
            const double valid = valid_at_start * like.weight;
            const double arriving = arriving_later * like.weight;
            const double starts_bare = chance_of_none(valid, attraction);
            const double matched = 1 - starts_bare * std::exp(-arriving / room(valid, attraction));
            // Where rows are dense, fewer of them start an island than on average.
            const double new_island = std::min(first_of_island, starts_bare / room(valid, attraction));
            const double pieces = std::max(matched, 1 - starts_bare + arriving * new_island);
            const double fraction = cohort.fraction * like.fraction;
            coverage.matched += fraction * matched;
            coverage.covered_pieces += fraction * pieces;
            // Gaps and covered pieces take turns, and the end is as likely to be bare as the start.
            coverage.gaps += fraction * (std::max(pieces - 1 + 2 * starts_bare, 1 - matched) - 1);
        }
    });
    return coverage;
}

} // namespace temporal::core
