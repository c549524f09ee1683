#include "core/join/totals/totals_cost.hpp"

#include "core/cost/times.hpp"

namespace temporal::core {

using namespace times;

namespace {

bool is_in_time_order(const InputWork &input)
{
    return input.disorder < 1;
}

double arrange(const InputWork &input)
{
    return is_in_time_order(input) ? input.rows * 8 : sort(input);
}

} // namespace

Effort effort_of(const TotalsWork &work)
{
    const InputWork &probes = work.probes;
    const InputWork &builds = work.builds;
    const double rows = probes.rows + builds.rows;
    // A probe is tallied for each class that it meets, and once if it meets none.
    const double tallied = std::max(work.results, probes.rows);
    // Instants need no second sort, and slide past the probes.
    const bool are_instants = work.builds_are_instants;
    const double per_other_sum = are_instants ? 10 : 2.5 * log2_of(builds.rows / builds.groups);

    double time =
        start_time + load(probes) + arrange(probes) + load(builds) + arrange(builds) + rows * hold_time;
    time += std::min(probes.groups, builds.groups) * 150;
    time += builds.rows * ((work.has_classes ? 20 : 5) + (are_instants ? 0 : 15)) + tallied * 25;
    time += (builds.rows + tallied) * (work.invertible_sums * 6 + work.other_sums * per_other_sum) *
            (work.excludes ? 2 : 1);
    time += work.results * (work.totals * 3 + (work.has_classes ? 40 : 0)) +
            (work.excludes ? (builds.rows + tallied) * 40 : 0);
    if (work.searches_ranks)
        time += probes.rows * 2 * log2_of(2 * builds.rows) * compare_time;

    Effort effort{.before_first_row = time};
    const auto bytes = [](const InputWork &input) { return input.rows * input.footprint; };
    if (std::min(bytes(probes), bytes(builds)) <= work.budget * 2 / 3)
        return in_operator_calls(effort);

    spill(effort, builds);
    const double batches = (bytes(probes) + bytes(builds)) / work.budget;
    const double carried = 2 * batches * (probes.mean_depth + builds.mean_depth);
    // Order saves the sort only if a chunk of probes meets a small part of the build side, as no history's
    // does.
    const bool are_long = std::max(probes.long_lived_fraction, builds.long_lived_fraction) > 0.1;
    if (!is_in_time_order(probes) || !is_in_time_order(builds) || are_long || carried > rows) {
        spill(effort, probes);
        effort.before_first_row += rows * (15 + 5 * log2_of(batches)) * (work.excludes ? 2 : 1);
        // A row is carried once at most, however many batches it spans.
        effort.before_first_row += std::min(rows, carried) * 150;
    }
    return in_operator_calls(effort);
}

} // namespace temporal::core
