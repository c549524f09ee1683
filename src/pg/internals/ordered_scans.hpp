// Plans the scans of a table once more, for an order that the server had no reason to think useful.
//
// The work is done on copies of the planner's relations, so their own paths stay as they are. README.md says
// what that assumes.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Returns whether the relation is an ordinary table, or appends only such tables.
bool can_plan_scans(PlannerInfo *root, RelOptInfo *relation);

// Returns the table that has the most of a relation's rows, and translates the expressions to read it.
RelOptInfo *largest_table_in(PlannerInfo *root, RelOptInfo *relation, List *&expressions);

// Returns the planner's class of the values that equal this one in a B-tree family, and makes it if need be.
EquivalenceClass *sort_class_of(PlannerInfo *root, Expr *value, Oid family, Oid input_type, Oid collation);
// Makes a class known to the tables that a relation appends, so that their indexes can be matched to it.
void share_with_members(PlannerInfo *root, RelOptInfo *relation, EquivalenceClass *sort_class);

// Returns the best scan that has these pathkeys, or null. It returns the target, which must have only columns,
// for the rows that pass the relation's own conditions and this one, if it is given.
Path *plan_scan(PlannerInfo *root, RelOptInfo *relation, PathTarget *target, List *pathkeys, Expr *condition);

// Returns whether two scans of the relation can stand in one plan.
bool can_scan_twice(PlannerInfo *root, RelOptInfo *relation);
// Combines two scans of one relation into one that has the pathkeys of the second. If it merges, the first is
// sorted for that. Otherwise its rows simply come first.
Path *combine_scans(PlannerInfo *root, RelOptInfo *relation, Path *first, Path *second, bool merges);

} // namespace temporal
