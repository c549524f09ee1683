// These formulas say what it is expected to cost one worker to exchange its rows, or to share them.
#pragma once

#include "core/cost/effort.hpp"

namespace temporal::core {

// The input has the rows that the worker reads, and the budget is that for its rows.
Effort effort_of_exchange(const InputWork &input, double budget);
// Returns how many slices a worker gets if its rows have this footprint.
double slices_for(double footprint, double budget, double workers);

struct Sharing {
    Effort builds;
    Effort probes;
};

// Returns what a build side costs for being in shared memory, of which the worker fills the given fraction.
Sharing effort_of_sharing(const InputWork &builds, double probes, double filled);

} // namespace temporal::core
