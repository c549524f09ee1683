// The cost formula of the nearest join.
#pragma once

#include "core/cost/effort.hpp"

namespace temporal::core {

struct NearestWork {
    InputWork probes;
    InputWork builds;
    double visits = 0; // All the walks together visit so many rows.
    double budget = 0;
};

Effort nearest_effort(const NearestWork &work);

} // namespace temporal::core
