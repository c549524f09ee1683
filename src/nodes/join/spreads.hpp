// Finds the ways in which a join can be spread over workers, and says what each of them then has to do.
#pragma once

#include "core/join/algorithms/join_cost.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/join/clauses.hpp"

namespace temporal::join {

struct Spreading {
    Spread spread;
    BySide<Path *> children;

    int workers() const
    {
        return spread == Spread::serial
                   ? 0
                   : std::max(children[0]->parallel_workers, children[1]->parallel_workers);
    }
};

// Returns the Spreadings that use workers, with the join's sides as they are.
List *parallel_spreadings(PlannerInfo *root, const RelOptInfo *joined, const Join &join);

// A process does this work so many times, once for each of its slices.
struct ProcessWork {
    core::JoinWork work;
    double times = 1;
    // This is the cost of bringing each side's rows to where they are joined. The build side's includes the
    // start of the workers.
    BySide<Cost> moving{};
    double built = 1; // The process makes this fraction of the build side.
};

// Takes the rows that a process reads from the children, whose sizes must be set, and its pairs.
ProcessWork work_of_process(const Options &options, int workers, const core::JoinWork &read);

} // namespace temporal::join
