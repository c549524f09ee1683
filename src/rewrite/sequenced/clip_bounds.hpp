// The clip of a marker reaches partitions and B-tree indexes through conditions on the bounds of the period.
//
// The rewrite tests each period against the clip C, as in daterange(s, e) && C. The server can neither prune
// partitions on s nor search an index on s or e by that. So we add what the test implies:
//
//     s <= COALESCE(upper(C), 'infinity') OR s IS NULL        e >= COALESCE(lower(C), '-infinity') OR e IS NULL
//
// For a stored range p, the bounds are lower(p) and upper(p). We add the conditions when the planner looks up
// the table, since views have been merged by then, and take them back once they have served.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::sequenced {

// Returns the test that a period overlaps the clip, with a label that its copies keep.
Expr *make_clip_test(Expr *period, Expr *clip);

// This is for get_relation_info_hook, which runs before the conditions are handed to the relations.
void add_clip_bounds(PlannerInfo *root, RelOptInfo *table);

// This is for set_rel_pathlist_hook. The index paths keep the conditions that they search by. No scan tests the
// others, and they no longer lower the estimate of the rows.
void retire_clip_bounds(PlannerInfo *root, RelOptInfo *table);

} // namespace temporal::sequenced
