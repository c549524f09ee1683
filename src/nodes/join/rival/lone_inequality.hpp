// Decides whether a join on one inequality is worth the node.
//
// The server's costs say little here. It assumes that a third of the pairs pass, and that a third of the rows
// find a partner, while its join may take anything from one test for each row to one for each pair. The node
// always reads and sorts both inputs. So it is offered only if the server's join could not be much quicker even
// with all the luck that the statistics allow.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns whether the server's join costs little more than reading its inputs, and has no early exits for that
// cost to depend on. This needs no look at the conditions, and is the end of most joins with an inequality.
bool costs_little_more_than_its_inputs(const RelOptInfo *joined, BySide<RelOptInfo *> rels, JoinType type);

struct Verdict {
    const char *objection = nullptr; // This says why the join is left to the server, if it is.
    Cost risk = 0; // The server's semi or anti join may well cost this much more, by finding its partners late.
};

Verdict weigh_lone_inequality(PlannerInfo *root, const RelOptInfo *joined, const Join &join, JoinType type);

} // namespace temporal::join
