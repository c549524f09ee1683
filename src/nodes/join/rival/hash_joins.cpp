#include "nodes/join/rival/hash_joins.hpp"

#include "nodes/join/rival/rival.hpp"
#include "pg/base/plans.hpp"

namespace temporal::join {

namespace {

// The planner takes costs within a percent for equal.
constexpr double clearly_dearer = 1.02;

// Returns the RestrictInfos that decide which rows match, without those that filter the result of an anti join.
List *matching_clauses(const RelOptInfo *joined, const JoinPathExtraData *extra)
{
    List *clauses = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(extra->restrictlist))
        if (decides_matches(clause, extra->sjinfo->jointype, joined->relids))
            clauses = lappend(clauses, clause);
    return clauses;
}

List *hash_clauses(List *clauses, BySide<RelOptInfo *> rels)
{
    List *keys = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        const auto compares = [&](Side left) {
            return bms_is_subset(clause->left_relids, rels[left]->relids) &&
                   bms_is_subset(clause->right_relids, rels[other(left)]->relids);
        };
        if (clause->can_join && OidIsValid(clause->hashjoinoperator) &&
            (compares(probe_side) ||
             (compares(build_side) && OidIsValid(get_commutator(clause->hashjoinoperator)))))
            keys = lappend(keys, clause);
    }
    return keys;
}

bool is_loop_over(Path *path, const RelOptInfo *inner, JoinType type)
{
    const NestPath *loop = node_as(NestPath, path);
    return loop != nullptr && path->param_info == nullptr && loop->jpath.jointype == type &&
           loop->jpath.innerjoinpath->parent == inner;
}

Cost cost_of_loop(PlannerInfo *root, NestPath loop, const Demand &demand, JoinPathExtraData *extra)
{
    JoinCostWorkspace workspace;
    initial_cost_nestloop(root, &workspace, loop.jpath.jointype, loop.jpath.outerjoinpath,
                          loop.jpath.innerjoinpath, extra);
    final_cost_nestloop(root, &loop, &workspace, extra);
    return demand.planned_cost(&loop.jpath.path);
}

// The workers share the hash table if the inner path is a partial one.
Path *make_hash_join(PlannerInfo *root, RelOptInfo *joined, Path *outer, Path *inner, List *keys,
                     JoinPathExtraData *extra)
{
    const JoinType type = extra->sjinfo->jointype;
    const bool is_shared = inner->parallel_workers > 0;
    JoinCostWorkspace workspace;
    initial_cost_hashjoin(root, &workspace, type, keys, outer, inner, extra, is_shared);
    return &create_hashjoin_path(root, joined, type, &workspace, extra, outer, inner, is_shared,
                                 extra->restrictlist, nullptr, keys)
                ->jpath.path;
}

// Returns null if the inputs allow no parallel hash join.
Path *make_partial_hash_join(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels, List *keys,
                             JoinPathExtraData *extra)
{
    Path *inner = enable_parallel_hash && rels[1]->partial_pathlist != NIL
                      ? nth<Path>(rels[1]->partial_pathlist, 0)
                      : rels[1]->cheapest_total_path;
    if (!joined->consider_parallel || rels[0]->partial_pathlist == NIL || !inner->parallel_safe)
        return nullptr;
    return make_hash_join(root, joined, nth<Path>(rels[0]->partial_pathlist, 0), inner, keys, extra);
}

// The server prices the search of a shared table as if that held the rows of one worker only. So the join seems
// to get cheaper with the square of the workers.
Cost cost_with_all_rows(PlannerInfo *root, HashPath shared)
{
    JoinPath &join = shared.jpath;
    // These end their search at the first partner.
    if (join.inner_unique || join.jointype == JOIN_SEMI || join.jointype == JOIN_ANTI)
        return join.path.total_cost;
    JoinPathExtraData extra{};
    JoinCostWorkspace workspace;
    initial_cost_hashjoin(root, &workspace, join.jointype, shared.path_hashclauses, join.outerjoinpath,
                          join.innerjoinpath, &extra, true);
    Path whole = *join.innerjoinpath;
    whole.rows = workspace.inner_rows_total;
    join.innerjoinpath = &whole;
    final_cost_hashjoin(root, &shared, &workspace, &extra);
    return join.path.total_cost;
}

} // namespace

void restore_hash_join(PlannerInfo *root, RelOptInfo *joined, BySide<RelOptInfo *> rels,
                       JoinPathExtraData *extra)
{
    const JoinType type = extra->sjinfo->jointype;
    assert(type == JOIN_SEMI || type == JOIN_ANTI);
    Path *outer = rels[0]->cheapest_total_path;
    Path *inner = rels[1]->cheapest_total_path;
    if (!enable_hashjoin || joined->pathlist == NIL ||
        !is_loop_over(nth<Path>(joined->pathlist, 0), rels[1], type) || outer->param_info != nullptr ||
        inner->param_info != nullptr)
        return;
    List *clauses = matching_clauses(joined, extra);
    List *keys = hash_clauses(clauses, rels);
    if (keys == NIL || find_overlaps({root, rels[0]->relids, rels[1]->relids}, clauses) == NIL)
        return;

    // Our selectivities are kept in the RestrictInfos, so the bare clauses give the server's.
    JoinPathExtraData servers = *extra;
    compute_semi_anti_join_factors(root, joined, rels[0], rels[1], JOIN_SEMI, extra->sjinfo,
                                   extract_actual_clauses(clauses, false), &servers.semifactors);
    const Demand demand = Demand::of(root, joined);
    if (cost_of_loop(root, *nth<NestPath>(joined->pathlist, 0), demand, &servers) <=
        clearly_dearer * demand.planned_cost(make_hash_join(root, joined, outer, inner, keys, &servers)))
        return;

    // Each loop is charged the same, since a LIMIT may still choose among them.
    const auto charge_loops = [&](List *paths, const Path *hash_join) {
        Cost charge = 0;
        for (Path *path : Each<Path>(paths))
            if (is_loop_over(path, rels[1], type)) {
                charge = std::max(charge, clearly_dearer * hash_join->total_cost - path->total_cost);
                path->total_cost += charge;
            }
        sort_by_cost(paths);
    };
    Path *serial = make_hash_join(root, joined, outer, inner, keys, extra);
    Path *partial = make_partial_hash_join(root, joined, rels, keys, extra);
    charge_loops(joined->pathlist, serial);
    charge_loops(joined->partial_pathlist, partial != nullptr ? partial : serial);
    add_path(joined, serial);
    if (partial != nullptr)
        add_partial_path(joined, partial);
}

void remove_parallel_hash_joins(PlannerInfo *root, RelOptInfo *joined, Cost ours)
{
    List *kept = NIL;
    for (Path *path : Each<Path>(joined->partial_pathlist)) {
        const HashPath *hash_join = node_as(HashPath, path);
        if (hash_join == nullptr || !path->parallel_aware || cost_with_all_rows(root, *hash_join) <= ours)
            kept = lappend(kept, path);
    }
    joined->partial_pathlist = kept;
}

} // namespace temporal::join
