// Estimates what each aggregate algorithm is expected to cost.
#pragma once

#include <optional>

#include "core/base/algorithms.hpp"
#include "core/cost/effort.hpp"

namespace temporal::core {

struct AggregateWork {
    InputWork input;
    double pieces = 0;
    double native_states = 0;  // This counts the aggregates that have a native state.
    double general_states = 0; // This counts those that call the server's functions.
    double orders = 0;         // The rows are sorted by their values so many times.
    double listed = 0;         // So many aggregates read all the rows of each piece.
    bool coalesces = false;
    bool tallies = false;
    double budget = 0;
    // If the input streams, at most so many rows are unfinished at once. The time that it takes to read the
    // rows for the first result is then the caller's to add.
    std::optional<double> unfinished_rows{};
};

Effort effort_of(AggregateAlgorithm algorithm, const AggregateWork &work);

} // namespace temporal::core
