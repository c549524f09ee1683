// These formulas say what each join algorithm is expected to cost.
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
    bool can_search = false;     // The join has keys, and takes the partners of a probe in any order.
    bool searches_ranks = false; // The bounds of each probe are looked up among those of the build side.
    double budget = 0;
};

// Returns what any algorithm takes at least, for so many rows of both sides.
Effort least_join_effort(double rows);
// Returns whether the build side stays in memory, so that a rescan can use it again.
bool holds_build_side(JoinAlgorithm algorithm, const JoinWork &work);
// Returns whether each probe should search the rows of its key: see search.hpp.
bool searches(JoinAlgorithm algorithm, const JoinWork &work);
// Returns whether rows come out before the probe side has been read.
bool streams_probes(JoinAlgorithm algorithm, const JoinWork &work);
Effort effort_of(JoinAlgorithm algorithm, const JoinWork &work);
// Returns the part of that effort which goes into the build side alone, and which a rescan can save.
Effort build_effort(JoinAlgorithm algorithm, const JoinWork &work);

} // namespace temporal::core
