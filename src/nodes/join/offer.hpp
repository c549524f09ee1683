// A join gets a path for each algorithm, order of the inputs and use of workers. They are made and priced here.
#pragma once

#include "nodes/join/rival/rival.hpp"

namespace temporal::join {

struct Offer {
    // Each algorithm has the cost of its cheapest serial path, or infinity if it was not considered.
    std::array<Cost, core::join_algorithms.size()> costs;
    const char *objection = nullptr; // This says why no path was offered, if none was.
};

// The clauses are all the RestrictInfos of the join, and pairs those of its rows that overlap and have equal
// keys.
Offer offer_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses,
                  ParamPathInfo *parameters, double pairs, const Rival &rival);

// Returns the cheapest path without workers that has the join's sides as they are, and adds none to the
// relation.
CustomPath *cheapest_serial_path(PlannerInfo *root, RelOptInfo *joined, const Join &join, double pairs);

} // namespace temporal::join
