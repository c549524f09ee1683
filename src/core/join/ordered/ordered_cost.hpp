// The cost formula of the ordered join.
#pragma once

#include "core/cost/effort.hpp"
#include "core/join/ordered/spec.hpp"

namespace temporal::core {

struct OrderedWork {
    InputWork probes;
    InputWork builds;
    Pace pace = Pace::by_start;
    double meetings = 0; // So many pairs of rows are looked at.
    double results = 0;
    double budget = 0;
};

Effort ordered_effort(const OrderedWork &work);

} // namespace temporal::core
