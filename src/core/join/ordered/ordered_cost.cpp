#include "core/join/ordered/ordered_cost.hpp"

#include "core/cost/times.hpp"

namespace temporal::core {

using namespace times;

Effort ordered_effort(const OrderedWork &work)
{
    constexpr double turn_time = 45;
    constexpr double meeting_time = 10;
    constexpr double queue_time = 20;
    constexpr double tie_time = 10;
    const double result_size = work.probes.row_size + work.builds.row_size;
    Effort time{.before_first_row = start_time,
                .afterwards = load(work.probes) + load(work.builds) +
                              (work.probes.rows + work.builds.rows) * turn_time + work.meetings * meeting_time +
                              work.results * (queue_time + result_size / 8 +
                                              (work.pace == Pace::by_period ? tie_time : 0))};
    // Held rows that do not fit are read back for each meeting.
    const double held =
        work.probes.mean_depth * work.probes.row_size + work.builds.mean_depth * work.builds.row_size;
    if (held > work.budget / 2)
        time.afterwards += work.meetings * result_size / 2 * (1 - work.budget / 2 / held);
    return in_operator_calls(time);
}

} // namespace temporal::core
