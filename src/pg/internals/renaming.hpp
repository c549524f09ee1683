// Lets a custom join compute columns that the planner knows under other names, such as those of a subquery that
// the join has replaced. README.md says what this assumes.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Returns a copy of a join relation that has no paths, and returns these expressions instead of its own.
RelOptInfo *make_relation_with(PlannerInfo *root, const RelOptInfo *joined, Relids relids, List *columns);

// Returns a path of the relation whose columns are those of the given path, place by place. No node of the
// finished plan does the renaming. The path may read the row identities of a partitioned table.
Path *renamed_for(PlannerInfo *root, RelOptInfo *joined, CustomPath *path);

// Returns whether renamed_for() can deal with all row identities among the columns.
bool can_rename(PlannerInfo *root, List *columns);

// Adds a subquery to a query level whose joins are being planned, plans it, and returns its relation. `names`
// may have more columns than the subquery.
RelOptInfo *add_planned_subquery(PlannerInfo *root, Query *query, Alias *names);

} // namespace temporal
