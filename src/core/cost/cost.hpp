// What each algorithm is expected to cost.
#pragma once

#include <array>

#include "core/base/algorithms.hpp"

namespace temporal::core {

// Work in the processor, as a number of operator calls that take as long, and pages written to temporary files
// and read back.
struct Effort {
    double before_first_row = 0;
    double afterwards = 0;
    double pages = 0;
};

struct InputWork {
    double rows = 0;
    double row_size = 0;  // as stored
    double footprint = 0; // of a row, with all that the algorithm needs for it
    double groups = 1;
    double mean_depth = 1;     // the rows of a group that are valid at once
    double greatest_depth = 1; // and the most that are
    double long_lived_fraction = 0;
    double disorder = 0; // how many places a row may lie from its place in order of start
    bool sorted = false; // by group and start
    int key_lookups = 0; // the pointers that lead to a row's group; none without keys
    bool ranked = false; // the bounds must be sorted by the server first
};

struct JoinWork {
    InputWork probes;
    InputWork builds;
    double pairs = 0;
    bool one_partner_is_enough = false;
    bool keeps_unmatched_probes = false;
    bool can_stream = true;
    double budget = 0;
};

// What any algorithm takes at least, for so many rows of both sides.
Effort least_join_effort(double rows);
// Whether rows come out before the probe side has been read.
bool streams_probes(JoinAlgorithm algorithm, const JoinWork &work);
Effort effort_of(JoinAlgorithm algorithm, const JoinWork &work);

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
