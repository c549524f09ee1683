// The rival of TemporalJoin is the plan that the server would choose without it.
//
// Costs alone would let the node replace a plan that is far better than its cost: a few index lookups, a cursor
// that returns its first rows at once, or a hash table that lasts through many rescans. So a path of the node
// is offered only if it also stands up to the rival at its best.
#pragma once

#include "nodes/join/rival/rescans.hpp"

namespace temporal::join {

// Returns whether the path is a nested loop, a merge join or a hash join.
bool is_stock_join(const Path *path);
// Returns whether it is such a join of the same two inputs, and needs no more parameters than they do.
bool is_stock_join_of(const Path *path, const Join &join);

// Demand says how much of a join's result the query is likely to read.
struct Demand {
    double planned = 1; // The planner chooses among paths by their cost for this share of the rows.
    double likely = 1;  // This share must come quickly. It is less than the first under a cursor.
    List *order = NIL;  // A path that lacks these pathkeys is read to its end, and sorted.

    static Demand of(PlannerInfo *root, const RelOptInfo *joined);
    // Returns the cost of the likely share, for a path with these pathkeys.
    Cost cost(const Price &price, List *pathkeys = NIL) const;
    // Returns the cost by which the planner will judge the path.
    Cost planned_cost(const Path *path) const;
};

class Rival {
public:
    // This one lets every path pass.
    Rival() = default;
    // The server must have added its paths for both orders of the inputs. `required` has the relations that the
    // join refers to laterally. `risk` is what the server's join may well cost beyond its estimate.
    Rival(PlannerInfo *root, RelOptInfo *joined, const Join &join, JoinType type, Relids required,
          Cost risk = 0);

    // Returns why a path of the node must not be offered, or null. Its prices leave out the cost of its output.
    // `has_workers` says whether the node has any parallel path.
    const char *objection(const RunPrices &ours, bool has_workers) const;
    // Does the same for a path that streams in this order. `late_start` is its price if its first rows are hard
    // to find.
    const char *objection_to_stream(const Price &ours, const Price &late_start, List *pathkeys) const;
    // Returns whether the planner, under a LIMIT or for a cursor, will prefer the rival to this serial path.
    bool wins_first_rows(const Path *ours) const { return demand_.planned_cost(ours) > planned_share_; }
    // Returns whether the path is cheaper over many runs, and not much dearer should there be only one.
    bool loses_over_many_runs(const RunPrices &ours) const;
    // Adds the risk to the server's paths, once the node has a path of this cost to offer.
    void charge_risk(RelOptInfo *joined, const Join &join, Cost ours) const;

private:
    // Returns the price of the server's path with the lookups, if it makes any, at their best.
    Price weigh_lookups(PlannerInfo *root, const Join &join, bool exits_early, Path *path);
    void weigh_early_exits(PlannerInfo *root, const Join &join, const NestPath *loop);

    Demand demand_;
    Cost risk_ = 0;

    // A path of the node is held to the costs below. Each is infinite where it does not apply.
    Cost all_rows_ = HUGE_VAL;      // The rival returns all its rows for this, with the risk.
    Cost clear_win_ = HUGE_VAL;     // If all rows are wanted, the node must cost less than this on average.
    Cost planned_share_ = HUGE_VAL; // If they are not, the planner judges the rival by this.

    // These are for the share of the rows that is likely to be read.
    Cost first_run_ = HUGE_VAL;
    Cost later_run_ = HUGE_VAL;
    Cost mean_run_ = HUGE_VAL;
    Cost quick_start_ = HUGE_VAL; // This applies if the rival may start sooner than the planner can tell.
    Cost with_lookups_ = HUGE_VAL;
    Cost with_parallel_lookups_ = HUGE_VAL;
    Cost with_early_exits_ = HUGE_VAL;
};

} // namespace temporal::join
