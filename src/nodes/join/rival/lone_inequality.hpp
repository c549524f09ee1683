// Decides whether a join on one inequality is worth the node.
//
// The server's costs say little here. It assumes that a third of the pairs pass, and that a third of the rows
// find a partner, while its join may take anything from one test for each row to one for each pair. The node
// always reads and sorts both inputs. So it is offered only if the server's join could not be much quicker even
// with all the luck that the statistics allow.
#pragma once

#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Returns why the join is left to the server, or null. In that case the server's semi and anti joins are
// charged for the risk that they come to each row's partner last.
const char *weigh_lone_inequality(PlannerInfo *root, RelOptInfo *joined, const Join &join);

} // namespace temporal::join
