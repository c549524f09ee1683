// What each aggregate algorithm is expected to cost.
#pragma once

#include "core/base/algorithms.hpp"
#include "core/cost/effort.hpp"

namespace temporal::core {

struct AggregateWork {
    InputWork input;
    double pieces = 0;
    double native_states = 0;  // how many aggregates have them
    double general_states = 0; // and how many call the server's functions
    bool coalesces = false;
    double budget = 0;
};

Effort effort_of(AggregateAlgorithm algorithm, const AggregateWork &work);

} // namespace temporal::core
