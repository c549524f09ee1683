// A nested loop for a semi or anti join leaves its inner side at the first partner. The server takes the
// partners to be spread evenly over that side, but in rows that come in order of time they lie together. The
// first partner of a late row then comes late, and that of an early row comes at once.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/clauses.hpp"

namespace temporal::join {

// Rows without a partner gather at the ends of a history, so an anti join that is expected to return next to
// none may yet fill a LIMIT at once. This raises its estimate under a LIMIT, which keeps the plans that start
// fast.
void expect_early_misses(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels, List *clauses);

// Returns whether the first probes in the order of these pathkeys may be the earliest, and their partners be
// stored first.
bool finds_partners_early(PlannerInfo *root, const Join &join, List *order);

// Returns how much of the inner side such a probe goes through on average. The query reads this share of the
// probes, and this fraction of them has a partner.
double passes_for_early_partner(double share, double matched);

// Returns the cost of this share of the rows of a loop that finds its partners early.
Cost cost_of_early_partners(PlannerInfo *root, const NestPath *loop, double share);

// Returns the cost of a loop over a few rows if each finds a partner, as it is expected to within this share of
// the inner side. It is infinite for more rows, since one of those is likely to go through it all, and many
// may.
Cost cost_of_few_searches(PlannerInfo *root, const NestPath *loop, const Join &join,
                          std::optional<double> share);

} // namespace temporal::join
