// Offers paths that compute totals, where an aggregation sits directly above a join.
//
// They cannot be made from the paths that the join has kept. Those were chosen for the cost of all pairs, and
// may be the server's, or have the sides the wrong way round. So the last joins of a query level that groups
// are remembered until its grouping is planned.
#pragma once

#include "nodes/join/grouping/planner.hpp"
#include "nodes/join/offer.hpp"

namespace temporal::join {

// This must be called for each join that has been priced.
void remember_for_totals(PlannerInfo *root, RelOptInfo *joined, const Offer &offer, const Rival &rival);

// This is for create_upper_paths_hook, at the grouping stage.
void add_totals_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

// Takes a path that make_grouped_path() has made, which may be null. Returns one with this setup that computes
// totals if that is possible and cheaper, and else the same path.
CustomPath *cheaper_by_totals(PlannerInfo *root, RelOptInfo *rel, const Setup &setup,
                              const GroupingRequest &request, CustomPath *by_pairs);

} // namespace temporal::join
