// The model answers here for the inputs of one query: their statistics are scaled to the planner's rows.
#pragma once

#include "selectivity/level.hpp"

namespace temporal {

// Returns the server's estimate of the distinct keys among so many rows.
double count_groups(PlannerInfo *root, List *keys, double rows);

// An InputEstimate points into the cache of statistics, and so lasts until the next estimate is made.
struct InputEstimate {
    const Input *input;
    core::Population population;
};

std::optional<InputEstimate> estimate_input(PlannerInfo *root, const PeriodSource &period, List *keys,
                                            double rows);

struct OverlapJoin {
    const Overlap &overlap;
    std::array<List *, 2> keys;
    std::array<double, 2> rows;
    double key_selectivity;     // This is the server's estimate.
    bool excludes_self = false; // Another condition keeps a row of a self-join from matching itself.
};

struct JoinEstimate {
    double pairs;
    std::array<core::Coverage, 2> coverage; // This is filled in for the sides that were asked for.
};

std::optional<JoinEstimate> estimate_join(PlannerInfo *root, const OverlapJoin &join,
                                          std::array<bool, 2> with_coverage = {});

} // namespace temporal
