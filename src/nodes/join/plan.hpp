// A path of TemporalJoin, and its way to a plan.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns the Var or PlaceHolderVar of the list that is the same column as the node, or null.
Node *same_column_in(const List *columns, const Node *node);

// Returns the expressions with each column in the form that it has in the scan tuple.
List *over_scan_tuple(List *expressions, const List *scan_tuple);

// The caller must give the path its rows and costs.
CustomPath *make_join_path(PlannerInfo *root, RelOptInfo *joined, const Join &join, BySide<Path *> children,
                           List *clauses);

// Returns the join that a path was made from, or nothing if the path is not ours. Its relations are not kept.
std::optional<Join> join_of(const Path *path);

} // namespace temporal::join
