#include "core/join/nearest/nearest_cost.hpp"

#include "core/cost/times.hpp"

namespace temporal::core {

using namespace times;

Effort nearest_effort(const NearestWork &work)
{
    const InputWork &builds = work.builds;
    const InputWork &probes = work.probes;
    constexpr double slot_time = 15;
    constexpr double visit_time = 10;
    const double search_time = 15 + 3 * log2_of(builds.rows / builds.groups);
    const double probe_ranks = builds.ranked ? 2 * log2_of(2 * builds.rows) * compare_time : 0;
    Effort time{.before_first_row = start_time + load(builds) + sort(builds) + builds.rows * slot_time,
                .afterwards =
                    load(probes) + probes.rows * (search_time + probe_ranks) + work.visits * visit_time};

    const double batches = builds.rows * builds.footprint / work.budget;
    if (batches > 1) {
        // The build rows are written as runs and again as an index, and the probes as runs.
        spill(time, builds);
        spill(time, builds);
        spill(time, probes);
        time.before_first_row += sort(probes) + (builds.rows + probes.rows) * (15 + 5 * log2_of(batches));
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
