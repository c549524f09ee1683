// Works out which order an ordered join can promise, and the pace that it must go at for that.
#pragma once

#include "nodes/join/ordered/arrangements.hpp"

namespace temporal::join {

struct Claim {
    core::Pace pace;
    List *pathkeys;
};

// Claims the keys, and then the period of the result if the query wants that order and the algorithm gives it.
Claim claim_by_time(PlannerInfo *root, RelOptInfo *joined, const Arrangement &arrangement,
                    core::JoinAlgorithm algorithm);

// Claims the order of the probes. The build side must yield nothing.
Claim claim_by_probe(PlannerInfo *root, RelOptInfo *joined, const Arrangement &arrangement);

} // namespace temporal::join
