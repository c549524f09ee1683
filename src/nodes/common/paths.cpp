#include "nodes/common/paths.hpp"

namespace temporal {

CustomPath *make_path(RelOptInfo *rel, PathTarget *target, List *children, const CustomPathMethods &methods)
{
    CustomPath *custom = makeNode(CustomPath);
    custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    custom->custom_paths = children;
    custom->methods = &methods;
    Path &path = custom->path;
    path.pathtype = T_CustomScan;
    path.parent = rel;
    path.pathtarget = target;
    path.parallel_safe = rel->consider_parallel;
    for (const Path *child : Each<Path>(children)) {
        path.parallel_safe &= child->parallel_safe;
        compat::add_disabled_nodes(&path, child);
    }
    return custom;
}

void add_to_scan_tuple(List *&scan_tuple, Expr *column)
{
    add_target(scan_tuple, copy_of(column));
}

CustomScan *make_scan(const CustomPath *path, List *children, List *scan_tuple,
                      const CustomScanMethods &methods)
{
    CustomScan *plan = makeNode(CustomScan);
    plan->flags = path->flags;
    plan->custom_plans = children;
    plan->custom_scan_tlist = scan_tuple;
    plan->methods = &methods;
    return plan;
}

} // namespace temporal
