// A window on the marker reaches partitions and B-tree indexes through conditions on the bounds of the period.
//
// The rewrite tests each period against the window W, as in daterange(s, e) && W. The server can neither prune
// partitions on s nor search an index on s or e by that. So we add what the test implies:
//
//     s <= COALESCE(upper(W), 'infinity') OR s IS NULL        e >= COALESCE(lower(W), '-infinity') OR e IS NULL
//
// For a stored range p, the bounds are lower(p) and upper(p). We add the conditions when the planner looks up
// the table, since views have been merged by then, and take them back once they have served.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::sequenced {

// Returns the test that a period overlaps the window, with a label that its copies keep.
Expr *make_window_test(Expr *period, Expr *window);

// This is for get_relation_info_hook, which runs before the conditions are handed to the relations.
void add_window_bounds(PlannerInfo *root, RelOptInfo *table);

// This is for set_rel_pathlist_hook. The index paths keep the conditions that they search by. No scan tests the
// others, and they no longer lower the estimate of the rows.
void retire_window_bounds(PlannerInfo *root, RelOptInfo *table);

} // namespace temporal::sequenced
