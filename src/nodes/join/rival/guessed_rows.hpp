// Some of the server's row estimates are constants, such as the thousand rows that it expects of a function.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::join {

struct LikelyRows {
    double fewest; // This has a handful in place of each number that the server has only guessed.
    double expected;
};

LikelyRows likely_rows(PlannerInfo *root, const RelOptInfo *rel);

} // namespace temporal::join
