#include "core/join/algorithms/granules.hpp"

#include <algorithm>
#include <cmath>

namespace temporal::core {

namespace {

// These are in nanoseconds. An access is dear because the processor cannot predict where a branch ends.
constexpr double access_time = 8;
constexpr double false_hit_time = 1.2;
constexpr double halving_time = 2;
constexpr double new_branch_time = 30;

// Returns about the lesser of the two, and half of it where they are equal.
double soft_minimum(double a, double b)
{
    return a + b > 0 ? a * b / (a + b) : 0;
}

} // namespace

double OipWork::accesses(double granules) const
{
    // The partners end in so many granules, unless there are too few of them to fill those.
    const double partners = depth + build_rows * probe_length;
    return 1 + soft_minimum(partners, granules * (valid_length + probe_length));
}

double OipWork::false_hits(double granules) const
{
    if (depth <= 0)
        return 0;
    // Half a granule's rows end before the probe, which agrees with the paper's theorem 1. They are only read
    // if a partner ends in that granule too, and only those that start after it.
    const double chance_of_partner = depth / (depth + granules * valid_length);
    return chance_of_partner * soft_minimum(build_rows / granules / 2, build_rows * valid_length);
}

double OipWork::time(double granules) const
{
    const double per_probe = accesses(granules) * access_time + false_hits(granules) * false_hit_time +
                             std::log2(1 + build_rows / granules) * halving_time;
    return probe_rows * per_probe + soft_minimum(build_rows, granules) * new_branch_time;
}

// The time can have two minima, one for few accesses and one for no false hits, so we try every power of two.
uint32_t OipWork::best_granules() const
{
    uint32_t best = 1;
    double least = time(1);
    for (uint32_t granules = 2; granules <= std::min(build_rows, 1e9); granules *= 2) {
        if (const double needed = time(granules); needed < least) {
            least = needed;
            best = granules;
        }
    }
    return best;
}

} // namespace temporal::core
