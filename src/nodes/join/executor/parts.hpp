// Parts gives either executor of the join one part of its work after the other, and decides what a rescan reads
// again. A lone process has one part, a member of a crew has one for each of its slices, and a node that looks
// rows up has one for each probe.
//
// A rescan keeps the build side unless that depends on a parameter that has changed. Under EvalPlanQual every
// scan depends on one.
#pragma once

#include "nodes/join/ordered/run.hpp"
#include "pg/internals/lookup_loop.hpp"

namespace temporal::join {

class Parts {
public:
    // Both children must have been added to the inputs. `build_order` has the expressions by which the build
    // rows are sorted, other than their keys and starts.
    Parts(CustomScanState *node, const PlanData &data, Inputs &inputs, List *build_order = NIL);

    // Begins the next part, and frees all that belonged to the last. Returns false if there is none.
    bool next();
    // Describes the inputs of the current part to the core.
    BySide<core::JoinInput> inputs() const;
    // Returns null unless the inputs are in order. The merge then takes the place of the core's join.
    OrderedRun *merge() const { return merge_; }

    // Returns whether the build side of the current part would serve for other probes too.
    bool can_keep_build_side() const;
    // Says that the core has all of the build side. There is then no next part, and a rescan that does not
    // change those rows only restarts the probes.
    void keep_build_side() { keeps_build_side_ = true; }
    bool keeps_build_side() const { return keeps_build_side_; }

    void restart();

private:
    bool next_lookup();
    bool has_whole_build_side() const { return !node_->plan->parallel_aware && !loop_; }
    void forget_merge() const;

    PlanState *node_;
    BySide<core::Yield> yields_;
    Inputs &inputs_;
    Bitmapset *build_parameters_;
    OrderedRun *merge_ = nullptr;
    std::optional<LookupLoop> loop_;
    bool has_looked_all_up_ = false;
    bool keeps_build_side_ = false;
};

} // namespace temporal::join
