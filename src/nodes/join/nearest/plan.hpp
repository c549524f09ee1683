// The price of a nearest join, its path, and that path's way to a plan.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/nearest/walks.hpp"

namespace temporal::join {

struct PricedNearest {
    Nearest nearest;
    BySide<Path *> children;
    Price price; // This includes reading the children, but not the output.
    Cost building = 0;
    bool index_fits = false;
    // These two are for one that streams: see ordered/prices.hpp.
    Price late_start{};
    List *pathkeys = NIL;

    int workers() const { return std::max(children[0]->parallel_workers, children[1]->parallel_workers); }
    bool streams() const { return nearest.join.data.options.is_ordered; }
};

// Returns PricedNearests for a list of Nearests, which must not be empty: the cheapest over the cheapest paths
// of their relations, then that one with workers, and then those that stream. If streaming is forced, it
// returns those alone.
List *nearests_to_offer(PlannerInfo *root, RelOptInfo *joined, List *walks, List *output);

// `rows` are those of all workers together. `outcome` is NIL, or has the two Vars by which the plan reads
// whether a probe has a partner or is undecided.
CustomPath *make_nearest_path(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &priced, double rows,
                              List *outcome);

} // namespace temporal::join
