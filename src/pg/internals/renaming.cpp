#include "pg/internals/renaming.hpp"

namespace temporal {

namespace {

const Var *row_identity_of(PlannerInfo *root, Node *node)
{
    const Var *var = node_as(Var, node);
    return var != nullptr && var->varno == ROWID_VAR
               ? nth<RowIdentityVarInfo>(root->row_identity_vars, var->varattno - 1)->rowidvar
               : nullptr;
}

// The server cannot resolve a row identity in a scan tuple. There it can pass for a column of the parent table.
Plan *make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *output, List *clauses,
                List *children)
{
    auto *wrapped = nth<CustomPath>(path->custom_private, 0);
    CustomScan *plan =
        castNode(CustomScan, wrapped->methods->PlanCustomPath(root, rel, wrapped, output, clauses, children));
    for (List **expressions : {&plan->custom_scan_tlist, &plan->scan.plan.targetlist, &plan->custom_exprs})
        *expressions = replaced(*expressions, [&](Node *node) -> Node * {
            const Var *identity = row_identity_of(root, node);
            return identity == nullptr ? nullptr
                                       : as_node(makeVar(root->parse->resultRelation, identity->varattno,
                                                         identity->vartype, -1, InvalidOid, 0));
        });
    return &plan->scan.plan;
}

const CustomPathMethods path_methods{"Renamed", make_plan, nullptr};

} // namespace

RelOptInfo *make_relation_with(PlannerInfo *root, const RelOptInfo *joined, Relids relids, List *columns)
{
    RelOptInfo *rel = makeNode(RelOptInfo);
    rel->reloptkind = RELOPT_JOINREL;
    rel->rtekind = RTE_JOIN;
    rel->relids = relids;
    rel->rows = joined->rows;
    rel->consider_startup = joined->consider_startup;
    rel->consider_parallel = joined->consider_parallel;
    rel->reltarget = create_empty_pathtarget();
    rel->reltarget->exprs = columns;
    rel->reltarget->width = joined->reltarget->width;
    cost_qual_eval_node(&rel->reltarget->cost, as_node(columns), root);
    return rel;
}

// An Append with one child renames by place, as it does for a partition, and is then removed from the plan.
Path *renamed_for(PlannerInfo *root, RelOptInfo *joined, CustomPath *path)
{
    assert(list_length(path->path.pathtarget->exprs) == list_length(joined->reltarget->exprs));
    if (root->row_identity_vars != NIL) {
        CustomPath *wrapper = makeNode(CustomPath);
        *wrapper = *path;
        wrapper->methods = &path_methods;
        wrapper->custom_private = list_of(path);
        path = wrapper;
    }
    const bool is_partial = path->path.parallel_workers > 0;
    return &create_append_path(root, joined, is_partial ? NIL : list_of(path), is_partial ? list_of(path) : NIL,
                               NIL, nullptr, path->path.parallel_workers, path->path.parallel_aware, -1)
                ->path;
}

bool can_rename(PlannerInfo *root, List *columns)
{
    return !contains(columns, [&](Node *node) {
        const Var *identity = row_identity_of(root, node);
        return identity != nullptr && identity->varattno >= 0;
    });
}

RelOptInfo *add_planned_subquery(PlannerInfo *root, Query *query, Alias *names)
{
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = query;
    entry->eref = names;
    root->parse->rtable = lappend(root->parse->rtable, entry);
    const int index = list_length(root->parse->rtable);
    if (index >= root->simple_rel_array_size)
        expand_planner_arrays(root, index + 1 - root->simple_rel_array_size);
    root->simple_rte_array[index] = entry;

    RelOptInfo *rel = build_simple_rel(root, index, nullptr);
    for (TargetEntry *column : Each<TargetEntry>(query->targetList))
        rel->reltarget->exprs = lappend(rel->reltarget->exprs, makeVarFromTargetEntry(index, column));
    rel->subroot = compat::plan_subquery(root, copy_of(query));
    assert(root->plan_params == NIL);
    set_subquery_size_estimates(root, rel);
    const RelOptInfo *result = fetch_upper_rel(rel->subroot, UPPERREL_FINAL, nullptr);
    rel->consider_parallel = result->consider_parallel;
    add_path(rel, compat::scan_subquery(root, rel, result->cheapest_total_path));
    if (Path *safe = get_cheapest_parallel_safe_total_inner(result->pathlist);
        safe && safe != result->cheapest_total_path)
        add_path(rel, compat::scan_subquery(root, rel, safe));
    if (rel->consider_parallel && result->partial_pathlist != NIL)
        add_partial_path(rel, compat::scan_subquery(root, rel, nth<Path>(result->partial_pathlist, 0)));
    set_cheapest(rel);
    return rel;
}

} // namespace temporal
