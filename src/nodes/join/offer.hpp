// A join gets a path for each algorithm, order of the inputs and use of workers. They are made and priced here.
#pragma once

#include "nodes/join/rival/rival.hpp"
#include "nodes/join/spreads.hpp"

namespace temporal::join {

// A setup is an order of the inputs, their paths and a use of workers: all of a path but its algorithm.
struct Setup {
    Join join;
    BySide<Path *> children;
    int workers;
    core::JoinWork work;    // It has the rows that each process reads, and its pairs.
    double rows;            // The paths return so many in each process.
    BySide<List *> columns; // These are stored with the rows.
    Cost reading;           // This is the cost of reading and loading both inputs.
    CustomPath *cheapest;   // This is the path of the best algorithm. It is null if there is none.
};

struct Offer {
    // Each algorithm has the cost of its cheapest serial path, or infinity if it was not considered.
    std::array<Cost, core::join_algorithms.size()> costs;
    const char *objection = nullptr; // This says why no path was offered, if none was.
    List *setups = NIL;              // These have been priced, whether or not a path was offered.
};

// The clauses are all the RestrictInfos of the join, and pairs those of its rows that overlap and have equal
// keys.
Offer offer_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses,
                  ParamPathInfo *parameters, double pairs, const Rival &rival);

// Returns the Setups that have the join's sides as they are, and adds no path to the relation.
List *price_setups(PlannerInfo *root, RelOptInfo *joined, const Join &join, double pairs);

} // namespace temporal::join
