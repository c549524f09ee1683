// What each join algorithm is expected to cost.
#pragma once

#include "core/base/algorithms.hpp"
#include "core/cost/effort.hpp"

namespace temporal::core {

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

} // namespace temporal::core
