#include "nodes/join/grouping/above/planner.hpp"

#include "nodes/common/paths.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/grouping/above/plan_data.hpp"
#include "nodes/join/grouping/costs.hpp"
#include "nodes/join/grouping/sorted_input.hpp"
#include "nodes/join/plan.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

namespace {

// These are the items of a path's private list.
enum PathItem { private_data, expressions, calls, having };

Plan *make_plan(PlannerInfo *, RelOptInfo *, CustomPath *path, List *output, List *, List *children)
{
    const auto item = [&](PathItem place) { return nth<List>(path->custom_private, place); };
    List *scan_tuple = NIL;
    for (Expr *column :
         Each<Expr>(list_concat(get_tlist_exprs(nth<Plan>(children, 0)->targetlist, true), item(calls))))
        add_to_scan_tuple(scan_tuple, column);
    CustomScan *plan = make_scan(path, children, scan_tuple, grouping_scan_methods);
    plan->scan.plan.targetlist = output;
    plan->scan.plan.qual = item(having);
    plan->custom_exprs = item(expressions);
    plan->custom_private = item(private_data);
    return &plan->scan.plan;
}

const CustomPathMethods path_methods{grouping_node_name, make_plan, nullptr};

// Returns the input of a step that only picks, renames or computes columns, or null.
Path *input_of(Path *path)
{
    if (const ProjectionPath *projection = node_as(ProjectionPath, path))
        return projection->subpath;
    if (const SubqueryScanPath *scan = node_as(SubqueryScanPath, path))
        return scan->subpath;
    const AppendPath *append = node_as(AppendPath, path);
    return append != nullptr && list_length(append->subpaths) == 1 ? nth<Path>(append->subpaths, 0) : nullptr;
}

// Returns the cheapest of the paths that has its rows from a join of ours that cannot group them.
Path *find_input(List *paths)
{
    for (Path *path : Each<Path>(paths)) {
        Path *source = path;
        while (Path *input = input_of(source))
            source = input;
        const CustomPath *custom = node_as(CustomPath, source);
        const bool groups_itself = source->parent == path->parent && join_of(source);
        if (custom != nullptr && strcmp(custom->methods->CustomName, node_name) == 0 && !groups_itself &&
            path->param_info == nullptr)
            return path;
    }
    return nullptr;
}

// The node gains by its native states alone. The server may have an order at hand for a call that needs one.
bool can_gain(List *aggregates)
{
    bool has_native = false;
    for (const Aggref *call : Each<Aggref>(aggregates)) {
        if (SortedInput::is_needed_by(call))
            return false;
        has_native |= NativeForm::of(call).has_value();
    }
    return has_native;
}

CustomPath *make_grouping_path(PlannerInfo *root, RelOptInfo *rel, Path *input, const GroupingRequest &request)
{
    const GroupingData data{request.forms, request.keys, inputs_of(request.calls)};
    CustomPath *custom = make_path(rel, rel->reltarget, list_of(input), path_methods);
    custom->custom_private =
        list_of(data.private_list(), data.expression_list(), request.calls, request.having);

    // The rows may have to be copied into vectors. A key is computed by the input.
    const Cost copying = input->rows * list_length(input->pathtarget->exprs) * cpu_operator_cost / 8;
    const Cost aggregated = input->total_cost + copying +
                            cost_of_aggregating(root, request, data.aggregate_inputs, input->rows) +
                            cost_of_overflow(request, rel->reltarget, input->rows);
    Path &path = custom->path;
    path.parallel_workers = input->parallel_workers;
    path.parallel_aware = path.parallel_workers > 0; // Only such a node can report for its workers.
    set_grouped_cost(root, path, request, {aggregated, aggregated});
    return custom;
}

} // namespace

void add_grouping_above(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, GroupPathExtraData *extra)
{
    if (!settings::enable || IS_OTHER_REL(input))
        return;
    Path *serial = find_input(input->pathlist);
    Path *partial = find_input(input->partial_pathlist);
    if (serial == nullptr && partial == nullptr)
        return;
    const std::optional<GroupingRequest> request =
        grouping_request(root, input, grouped, extra, Subplans::repeatable);
    if (!request || !can_gain(request->calls))
        return;
    if (serial != nullptr)
        add_path(grouped, &make_grouping_path(root, grouped, serial, *request)->path);
    std::optional<WorkersRequest> part =
        partial != nullptr ? workers_request(root, grouped, *request, extra) : std::nullopt;
    if (!part)
        return;
    part->request.groups = std::min(request->groups, partial->rows);
    add_path(grouped,
             make_gathered_path(root, grouped, make_grouping_path(root, part->rel, partial, part->request),
                                *request, extra));
}

} // namespace temporal::join
