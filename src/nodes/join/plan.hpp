// A path of TemporalJoin, and its way to a plan.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// The caller must give the path its rows and costs.
CustomPath *make_join_path(PlannerInfo *root, RelOptInfo *joined, const Join &join, BySide<Path *> children,
                           List *clauses);

// Returns the join that a path was made from, or nothing if the path is not ours. Its relations are not kept.
std::optional<Join> join_of(const Path *path);

} // namespace temporal::join
