#include "pg/internals/planner_state.hpp"

#include "pg/base/plans.hpp"

namespace temporal {

PlannerInfo *make_bare_planner(Query *query, PlannerGlobal *dependencies)
{
    PlannerInfo *root = makeNode(PlannerInfo);
    root->glob = dependencies;
    root->parse = query;
    return root;
}

SpecialJoinInfo *make_inner_join_info(Relids left, Relids right)
{
    SpecialJoinInfo *join = makeNode(SpecialJoinInfo);
    join->jointype = JOIN_INNER;
    join->min_lefthand = join->syn_lefthand = left;
    join->min_righthand = join->syn_righthand = right;
    return join;
}

void set_inner_selectivity(RestrictInfo *condition, double selectivity)
{
    condition->norm_selec = std::clamp(selectivity, 0.0, 1.0);
}

void set_outer_selectivity(RestrictInfo *condition, double selectivity)
{
    condition->outer_selec = std::clamp(selectivity, 0.0, 1.0);
}

std::optional<double> known_selectivity(const RestrictInfo *condition)
{
    return condition->norm_selec >= 0 ? std::optional(condition->norm_selec) : std::nullopt;
}

RestrictInfo *with_selectivity(const RestrictInfo *condition, const RelOptInfo *table, double selectivity)
{
    RestrictInfo *copy = makeNode(RestrictInfo);
    *copy = *condition;
    copy->clause_relids = table->relids;
    compat::set_relation_count(copy, 1);
    copy->norm_selec = selectivity;
    return copy;
}

void recost_index_scan(PlannerInfo *root, IndexPath *scan, List *clauses, double lookups)
{
    List *original = std::exchange(scan->indexclauses, clauses);
    cost_index(scan, root, lookups, false);
    scan->indexclauses = original;
}

void scale_rows(RelOptInfo *relation, double factor)
{
    relation->rows = clamp_row_est(relation->rows * factor);
    // A parameterized estimate of one row may have been rounded up from much less, so it is left as it is.
    for (ParamPathInfo *parameters : Each<ParamPathInfo>(relation->ppilist))
        if (parameters->ppi_rows > 1)
            parameters->ppi_rows = clamp_row_est(parameters->ppi_rows * factor);
    for (List *paths : {relation->pathlist, relation->partial_pathlist})
        for (Path *path : Each<Path>(paths))
            if (path->param_info == nullptr || path->rows > 1)
                path->rows = clamp_row_est(path->rows * factor);
}

double count_groups_in_rows(PlannerInfo *root, RelOptInfo *table, List *keys, double rows)
{
    assert(keys != NIL);
    const double scanned = std::exchange(table->rows, rows);
    const double stored = std::exchange(table->tuples, std::max(table->tuples, rows));
    const double groups = estimate_num_groups(root, keys, rows, nullptr, nullptr);
    table->rows = scanned;
    table->tuples = stored;
    return groups;
}

void pin_left_side(SpecialJoinInfo *join)
{
    join->min_lefthand = bms_copy(join->syn_lefthand);
}

void stop_gating(RelOptInfo *relation)
{
    for (RestrictInfo *clause : Each<RestrictInfo>(relation->joininfo))
        clause->pseudoconstant = false;
}

bool allow_in_workers(PlannerInfo *root, SubPlan *subplan)
{
    // The list grows by the initial plans that we find, such as those that compute a min() or max().
    List *subplans = list_of(subplan);
    for (const SubPlan *next : Each<SubPlan>(subplans)) {
        if (nth<PlannerInfo>(root->glob->subroots, next->plan_id - 1)->parse->hasSubLinks)
            return false;
        List *nodes = list_of(planner_subplan_get_plan(root, next));
        for (const Plan *node : Each<Plan>(nodes)) {
            // The subqueries of a view are not known here.
            if (IsA(node, Gather) || IsA(node, GatherMerge) || IsA(node, SubqueryScan))
                return false;
            nodes = list_concat(nodes, children_of(node));
            subplans = list_concat(subplans, node->initPlan);
        }
    }
    for (SubPlan *next : Each<SubPlan>(subplans))
        next->parallel_safe = planner_subplan_get_plan(root, next)->parallel_safe = true;
    return true;
}

int range_constructor_arguments(Oid function)
{
    if (catalog_row<FormData_pg_proc>(PROCOID, function).prolang != INTERNALlanguageId)
        return 0;
    FmgrInfo info;
    fmgr_info(function, &info);
    return info.fn_addr == range_constructor2 ? 2 : info.fn_addr == range_constructor3 ? 3 : 0;
}

} // namespace temporal
