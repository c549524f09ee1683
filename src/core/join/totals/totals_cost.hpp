// This formula says what a join that computes totals is expected to cost.
#pragma once

#include "core/cost/effort.hpp"

namespace temporal::core {

struct TotalsWork {
    InputWork probes;
    InputWork builds;
    double results = 0; // So many pairs of a probe and a class have any partners.
    bool builds_are_instants = false;
    bool has_classes = false;
    bool excludes = false;
    int totals = 0;
    int invertible_sums = 1; // The count of the partners is one of them.
    int other_sums = 0;
    bool searches_ranks = false; // The bounds of each probe are looked up among those of the build side.
    double budget = 0;
};

Effort effort_of(const TotalsWork &work);

} // namespace temporal::core
