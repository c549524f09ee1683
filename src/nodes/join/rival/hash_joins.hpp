// Corrects the places where the server misjudges its own hash joins beside an overlap.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Our estimates must not turn a semi or anti join that the server would hash into a nested loop. The server's
// formulas take the partners of a row to be spread evenly over the other side. So the more rows we say have
// partners, the sooner a loop seems to end, and the dearer a hash join seems. But the partners of a period lie
// together, and an index on the key and the start comes to them last.
//
// If a nested loop is the cheapest path of this semi or anti join, but by the server's own estimates a hash
// join would be cheaper, this adds that hash join and makes the loop dearer.
void restore_hash_join(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels,
                       JoinPathExtraData *extra);

// A parallel hash join must not beat a node that wins without workers. The server charges nothing for sharing
// the table, so `ours` is the cost of the node's parallel path without that of moving its rows.
void remove_parallel_hash_joins(PlannerInfo *root, RelOptInfo *joined, Cost ours);

} // namespace temporal::join
