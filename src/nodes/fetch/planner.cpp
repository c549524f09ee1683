#include "nodes/fetch/planner.hpp"

#include "nodes/fetch/exec.hpp"
#include "pg/base/expressions.hpp"
#include "rewrite/shards/fetches.hpp"

namespace temporal::fetch {

namespace {

const CustomScanMethods scan_methods{shards::citus::fetch_node_name, create_state};

// By now the planner knows which columns and rows are needed, so only those travel.
Plan *make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses, List *)
{
    CustomScan *scan = makeNode(CustomScan);
    scan->methods = &scan_methods;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = extract_actual_clauses(clauses, false);

    List *columns = NIL;
    for (Var *column : Each<Var>(
             pull_var_clause(as_node(list_concat_copy(path->path.pathtarget->exprs, scan->scan.plan.qual)),
                             PVC_RECURSE_PLACEHOLDERS)))
        if (std::cmp_equal(column->varno, rel->relid))
            intern(columns, column);
    scan->custom_scan_tlist = add_to_flat_tlist(NIL, columns);

    scan->custom_private = list_of(shards::citus::query_of_fetch(
        planner_rt_fetch(rel->relid, root), columns, extract_actual_clauses(rel->baserestrictinfo, false)));
    return &scan->scan.plan;
}

const CustomPathMethods path_methods{shards::citus::fetch_node_name, make_plan, nullptr};

} // namespace

void add_paths(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry)
{
    if (!shards::citus::is_fetch(entry) || IS_DUMMY_REL(rel))
        return;
    // The rows do come from a tuple store, so the server's costs stand.
    CustomPath *custom = makeNode(CustomPath);
    custom->path = *create_namedtuplestorescan_path(root, rel, rel->lateral_relids);
    custom->path.type = T_CustomPath;
    custom->path.pathtype = T_CustomScan;
    custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    custom->methods = &path_methods;
    rel->pathlist = list_of(custom);
}

} // namespace temporal::fetch
