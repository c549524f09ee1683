#include "nodes/join/subqueries/aggregates.hpp"

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/totals/planner.hpp"
#include "pg/internals/renaming.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::join {

bool aggregate_may_raise(const Aggref *call)
{
    // Those that take keys reject a NULL, and arrays of arrays must agree in their dimensions.
    const bool takes_anything = call->aggfnoid < FirstGenbkiObjectId &&
                                call->aggfnoid != F_ARRAY_AGG_ANYARRAY &&
                                (list_length(call->aggargtypes) <= 1 ||
                                 call->aggfnoid == F_STRING_AGG_TEXT_TEXT || is_quantity(call->aggtype));
    return !takes_anything || subqueries::may_raise(lcons(call->aggfilter, get_tlist_exprs(call->args, true)));
}

AggregatedPaths make_aggregated_paths(PlannerInfo *root, RelOptInfo *rel, Join join, List *filters,
                                      double partners)
{
    const double probes = join.rels[probe_side]->rows;
    GroupingRequest request{.group_by = GroupBy::probe,
                            .calls = aggregates_in(list_concat_copy(rel->reltarget->exprs, filters)),
                            .having = filters,
                            .groups = probes};
    for (const Aggref *call : Each<Aggref>(request.calls))
        if (!can_aggregate(call))
            return {};

    // The pairs are priced with the columns that the groups read.
    List *columns = pull_var_clause(as_node(list_of(rel->reltarget->exprs, filters)),
                                    PVC_RECURSE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS);
    RelOptInfo *pairs = make_relation_with(root, rel, rel->relids, columns);
    pairs->rows = clamp_row_est(probes * std::max(partners, 1.0));
    join.data.options.yields[probe_side] = core::Yield::unmatched;
    AggregatedPaths best;
    for (const Setup *setup : Each<Setup>(price_setups(root, pairs, join, probes * partners))) {
        if (setup->cheapest == nullptr)
            continue;
        // Each probe is in one worker only, so its group is whole there.
        request.groups = probes / parallel_divisor(setup->workers);
        CustomPath *path = cheaper_by_totals(root, rel, *setup, request,
                                             make_grouped_path(root, rel, setup->cheapest, request));
        if (path == nullptr)
            continue;
        path->path.rows = clamp_row_est(rel->rows / parallel_divisor(setup->workers));
        // Beyond memory, no group may be finished before the last batch.
        path->path.startup_cost = path->path.total_cost;
        CustomPath *&known = setup->workers > 0 ? best.partial : best.serial;
        if (known == nullptr || path->path.total_cost < known->path.total_cost)
            known = path;
    }
    return best;
}

} // namespace temporal::join
