// The join offers to compute the aggregates itself, where a plain aggregate sits directly above it.
#include "nodes/join/planner.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/join/fused/aggregates.hpp"
#include "nodes/join/plan.hpp"

namespace temporal::join {

namespace {

// Returns the cheapest of the paths that is a join of ours and gives its rows as they come from the algorithm.
const CustomPath *find_join(List *paths)
{
    for (Path *path : Each<Path>(paths)) {
        if (IsA(path, ProjectionPath))
            path = castNode(ProjectionPath, path)->subpath;
        const std::optional<Join> join = join_of(path);
        if (join && join->filters == NIL && !join->data.options.is_sequenced() && path->param_info == nullptr)
            return castNode(CustomPath, path);
    }
    return nullptr;
}

Path *make_fused_path(PlannerInfo *root, RelOptInfo *rel, const CustomPath *plain, List *having)
{
    Join join = *join_of(&plain->path);
    join.filters = having;
    join.aggregates = aggregates_in(list_concat_copy(rel->reltarget->exprs, having));
    for (const Aggref *call : Each<Aggref>(join.aggregates))
        join.data.aggregate_arguments = lappend(join.data.aggregate_arguments, argument_of(call));

    Path *path = &make_join_path(root, rel, join,
                                 {nth<Path>(plain->custom_paths, 0), nth<Path>(plain->custom_paths, 1)}, NIL)
                      ->path;
    path->parallel_aware = plain->path.parallel_aware;
    path->parallel_workers = plain->path.parallel_workers;
    path->rows = 1;
    // An aggregate or operator in a batch takes a fraction of the time of a call.
    const Cost per_row = (list_length(join.aggregates) * cpu_operator_cost +
                          evaluation_cost(root, join.data.aggregate_arguments).per_tuple) /
                         5;
    path->total_cost = plain->path.total_cost + plain->path.rows * (per_row - output_cost()) +
                       evaluation_cost(root, having).per_tuple + rel->reltarget->cost.startup +
                       rel->reltarget->cost.per_tuple;
    path->startup_cost = path->total_cost;
    return path;
}

// Without a final function, a worker's value can be combined with the others' as if it were a state.
bool state_is_value(const Aggref *call)
{
    return !OidIsValid(catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid).aggfinalfn);
}

} // namespace

void add_fused_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra)
{
    // A condition without columns would gate the aggregate's one row too.
    if (!IS_JOIN_REL(input) || root->parse->groupClause != NIL || root->parse->groupingSets != NIL ||
        root->hasPseudoConstantQuals)
        return;
    const CustomPath *serial = find_join(input->pathlist);
    const CustomPath *partial = find_join(input->partial_pathlist);
    if (serial == nullptr && partial == nullptr)
        return;
    List *having = castNode(List, extra->havingQual);
    List *calls = aggregates_in(list_concat_copy(grouped->reltarget->exprs, having));
    bool combinable = true;
    for (const Aggref *call : Each<Aggref>(calls)) {
        if (!FusedAggregates::can_compute(call))
            return;
        combinable &= state_is_value(call);
    }
    if (calls == NIL || list_length(calls) > MaxTupleAttributeNumber)
        return;
    if (serial != nullptr)
        add_path(grouped, make_fused_path(root, grouped, serial, having));

    if (partial == nullptr || !combinable || !grouped->consider_parallel || !extra->partial_costs_set)
        return;
    RelOptInfo *partly_grouped = fetch_upper_rel(root, UPPERREL_PARTIAL_GROUP_AGG, grouped->relids);
    Path *workers = make_fused_path(root, partly_grouped, partial, NIL);
    double rows = workers->parallel_workers;
    Path *gather =
        &create_gather_path(root, partly_grouped, workers, partly_grouped->reltarget, nullptr, &rows)->path;
    add_path(grouped, &create_agg_path(root, grouped, gather, grouped->reltarget, AGG_PLAIN,
                                       AGGSPLIT_FINAL_DESERIAL, NIL, having, &extra->agg_final_costs, 1)
                           ->path);
}

} // namespace temporal::join
