// Decides whether a join on one inequality is worth the node.
//
// The server's costs say little here. It assumes that a third of the pairs pass, and that a third of the rows
// find a partner, while its join may take anything from one test for each row to one for each pair. The node
// always reads and sorts both inputs. So it is offered only if the server's join could not be much quicker even
// with all the luck that the statistics allow.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

inline constexpr const char *few_pairs = "It has one inequality, and few pairs of rows to test it on.";

// Returns why one inequality among these RestrictInfos would not be worth the node, or null. It takes no
// expression apart, and is the end of most such joins.
const char *reason_to_ignore_inequality(const RelOptInfo *joined, BySide<RelOptInfo *> rels, JoinType type,
                                        List *clauses);

// Returns whether a join without keys has so few pairs that the server tests them all in some milliseconds.
bool is_small_without_keys(const Join &join, double pairs);

struct Verdict {
    const char *objection = nullptr; // This says why the join is left to the server, if it is.
    Cost risk = 0; // The server's semi or anti join may well cost this much more, by finding its partners late.
};

Verdict weigh_lone_inequality(PlannerInfo *root, const RelOptInfo *joined, const Join &join, JoinType type);

} // namespace temporal::join
