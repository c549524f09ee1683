#include "core/join/nearest/nearest_cost.hpp"

#include "core/cost/times.hpp"
#include "core/join/nearest/key_parts.hpp"

namespace temporal::core {

using namespace times;

Effort nearest_effort(const NearestWork &work)
{
    const InputWork &builds = work.builds;
    const InputWork &probes = work.probes;
    constexpr double slot_time = 15;
    constexpr double visit_time = 10;
    constexpr double system_call_time = 1000;
    const double search_time = 15 + 3 * log2_of(builds.rows / builds.groups);
    const double probe_ranks = builds.ranked ? 2 * log2_of(2 * builds.rows) * compare_time : 0;
    Effort time{.before_first_row = start_time + load(builds) + sort(builds) + builds.rows * slot_time,
                .afterwards =
                    load(probes) + probes.rows * (search_time + probe_ranks) + work.visits * visit_time};

    const double batches = builds.rows * builds.footprint / work.budget;
    // The buffers of the parts take about an eighth of the budget. We count on filling each part only half, and
    // even that needs several keys in each, for their sizes to even out.
    const double parts = std::min<double>(KeyParts::most_parts, work.budget / 8 / KeyParts::least_buffer);
    if (batches > 1 && batches < std::min(parts / 2, builds.groups / 8)) {
        spill(time, builds);
        spill(time, probes);
        time.before_first_row += load(probes);
        time.afterwards -= load(probes);
    } else if (batches > 1) {
        // Little memory takes several passes to merge the runs, and a system call for every few rows.
        const double passes = std::ceil(std::log(batches) / std::log(std::max(work.budget / 4096, 4.0)));
        const double calls_per_byte = 2 / std::clamp(work.budget / 32, 512.0, 65536.0);
        // The build rows are written once more, as the index.
        for (const auto &[input, copies] : {std::pair(builds, passes + 1), std::pair(probes, passes)}) {
            InputWork written = input;
            written.rows *= copies;
            spill(time, written);
            time.before_first_row += written.rows * written.row_size * calls_per_byte * system_call_time;
        }
        time.before_first_row += sort(probes) + (builds.rows + probes.rows) * (15 + 5 * log2_of(batches));
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
