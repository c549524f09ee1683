// The planner asks here which inputs of a join change from one run of that join to the next. A join runs many
// times in a correlated subquery, in a lateral subquery and in the recursive part of a CTE.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/clauses.hpp"

namespace temporal::join {

// A path has one price for its first run, and another for each later run.
struct RunPrices {
    Price first;
    Price again;

    // The planner does not know how often a subquery will run, so we assume a number.
    Price mean() const
    {
        constexpr double runs = 10;
        return {(first.startup + (runs - 1) * again.startup) / runs,
                (first.total + (runs - 1) * again.total) / runs};
    }
};

// Returns whether the rows of the relation depend on an outer query, on a lateral reference or on the working
// table of a recursive CTE.
bool varies(PlannerInfo *root, const RelOptInfo *rel);

// Returns whether an input or a condition of the join varies, which is a sign that the join runs many times.
bool is_rescanned(PlannerInfo *root, const Join &join);

// Returns whether a LIMIT above the join changes from one run to the next. The server tells its workers only
// the first run's limit, at which they then stop in every run, so a parallel plan would lose rows.
bool has_changing_limit(const PlannerInfo *root);

// Returns whether the build side, with its keys, bounds and guards, is the same in every run.
bool has_constant_build_side(PlannerInfo *root, const Join &join);

} // namespace temporal::join
