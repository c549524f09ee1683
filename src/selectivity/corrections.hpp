// Puts our estimates in place of the server's, so that they hold whichever node runs the query.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// These are called from set_rel_pathlist_hook and create_upper_paths_hook.
void correct_relation(PlannerInfo *root, RelOptInfo *relation);
void correct_grouping(PlannerInfo *root, UpperRelationKind stage, const RelOptInfo *input, RelOptInfo *output);

// These are the steps of the two hooks, in the order in which the planner gets there.
void correct_scan_size(PlannerInfo *root, RelOptInfo *relation);
// The server divides the cost of reading pages among all the lookups that it expects. So once a relation has
// fewer rows, this prices the lookups for them again, or a nested loop would seem cheaper than it is.
void reprice_lookups_from(PlannerInfo *root, const RelOptInfo *outer);
void correct_join_selectivities(PlannerInfo *root);
// Corrects the index scans that apply the RestrictInfos of an overlap, given its selectivity and the lookups.
void correct_lookups(PlannerInfo *root, RelOptInfo *table, List *overlap, double selectivity, double lookups);
void correct_group_count(PlannerInfo *root, List *group_clauses, const RelOptInfo *input, RelOptInfo *output);

} // namespace temporal
