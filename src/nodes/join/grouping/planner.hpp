// The join offers to group and aggregate its own results, where an aggregation sits directly above it.
#pragma once

#include "nodes/common/costing.hpp"
#include "nodes/join/clauses.hpp"
#include "pg/vector/evaluator.hpp"

namespace temporal::join {

// This is what a query asks of the grouping.
struct GroupingRequest {
    GroupBy group_by = GroupBy::keys;
    List *keys = NIL;
    List *forms = NIL; // These are packed KeyForms, one for each key.
    List *calls = NIL; // These are the Aggrefs, each once.
    List *having = NIL;
    double groups = 1;

    bool has_one_group() const { return group_by == GroupBy::keys && keys == NIL; }

    // Returns the request for one of so many workers, if no two of them have a group in common.
    GroupingRequest of_one(int workers) const
    {
        GroupingRequest request = *this;
        request.groups /= parallel_divisor(workers);
        return request;
    }
};

// A call with a subplan needs the root of its level, so that the subquery can be checked.
bool can_aggregate(const Aggref *call, const PlannerInfo *root = nullptr);

// Returns nothing if we cannot do the query's grouping. The first arguments are those of the hook. Subplans are
// refused unless the node will take them to be repeatable, which is then checked.
std::optional<GroupingRequest> grouping_request(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
                                                const GroupPathExtraData *extra,
                                                Subplans subplans = Subplans::unknown);

// Returns for each Aggref a list of its FILTER, which may be null, and its arguments.
List *inputs_of(List *calls);

// Returns a path that groups the results of a path of ours, or null if it cannot. It gets the target of `rel`,
// and the rows that pass HAVING.
CustomPath *make_grouped_path(PlannerInfo *root, RelOptInfo *rel, const CustomPath *plain,
                              const GroupingRequest &request);

// Where each group has one probe, the workers' groups need no combining, whatever the aggregates. Returns the
// path that gathers them, or null if the workers' path is null or not of that kind.
Path *gather_whole_groups(PlannerInfo *root, RelOptInfo *grouped, CustomPath *workers);
// Adds a path to the grouping. One that gathers whole groups is also offered without its Gather node.
void add_grouping_path(RelOptInfo *grouped, Path *path);

// Otherwise workers can aggregate their own results, for an Agg node to combine. This is what is asked of each.
struct WorkersRequest {
    RelOptInfo *rel;
    GroupingRequest request;
};

// Returns nothing if the aggregates cannot be combined.
std::optional<WorkersRequest> workers_request(PlannerInfo *root, RelOptInfo *grouped, GroupingRequest request,
                                              const GroupPathExtraData *extra);
// Returns the path that combines the groups of the workers' path, or null if that is null.
Path *make_gathered_path(PlannerInfo *root, RelOptInfo *grouped, CustomPath *workers,
                         const GroupingRequest &request, GroupPathExtraData *extra);

// This is for create_upper_paths_hook, at the grouping stage.
void add_grouped_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra);

} // namespace temporal::join
