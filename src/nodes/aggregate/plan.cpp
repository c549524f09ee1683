#include "nodes/aggregate/plan.hpp"

#include "nodes/common/paths.hpp"
#include "pg/input/keys.hpp"
#include "recognize/overlap.hpp"

namespace temporal::aggregate {

namespace {

// These are the items of a path's private list.
enum PathItem { private_data, expression_data, marker, computed_columns, having, child_columns };

Plan *make_plan(PlannerInfo *, RelOptInfo *, CustomPath *path, List *output, List *, List *children)
{
    const auto item = [&](PathItem place) { return nth<List>(path->custom_private, place); };
    PlanData data = PlanData::from(item(private_data), item(expression_data));
    List *columns = item(child_columns) != NIL ? list_copy(item(child_columns))
                                               : get_tlist_exprs(nth<Plan>(children, 0)->targetlist, true);
    data.options.period_column = intern(columns, list_nth(path->custom_private, marker));

    List *scan_tuple = NIL;
    for (Expr *column : Each<Expr>(list_concat(columns, item(computed_columns))))
        add_to_scan_tuple(scan_tuple, column);
    CustomScan *plan = make_scan(path, children, scan_tuple, scan_methods);
    plan->scan.plan.targetlist = output;
    plan->scan.plan.qual = item(having);
    plan->custom_exprs = data.expression_list();
    plan->custom_private = data.private_list();
    return &plan->scan.plan;
}

const CustomPathMethods path_methods{node_name, make_plan, nullptr};

// The planner has put a projection on the input that computes the marker. If that is the input's top node, we
// make it return the values that the period is read from instead, so that no range is built.
Path *read_period_from(PlannerInfo *root, Path *input, Grouping &grouping)
{
    PeriodSource period = period_of_range(grouping.marker);
    if (IsA(input, ProjectionPath) && !grouping.has_pieces) {
        period = period_of_range(call_of(grouping.marker).argument(0));
        PathTarget *target = create_empty_pathtarget();
        for (Expr *column : Each<Expr>(input->pathtarget->exprs))
            if (!equal(column, grouping.marker))
                add_column_to_pathtarget(target, column, 0);
        add_new_columns_to_pathtarget(target, period.expressions);
        input = &create_projection_path(root, input->parent, castNode(ProjectionPath, input)->subpath,
                                        set_pathtarget_cost_width(root, target))
                     ->path;
    }
    grouping.data.period = period.expressions;
    grouping.data.options.period_form = period.form;
    grouping.data.options.period_form.raises = true;
    return input;
}

} // namespace

void add_key(Grouping &grouping, Node *key, const SortGroupClause *clause)
{
    const std::optional<KeyForm> form = KeyForm::of(clause->eqop, exprCollation(key), exprType(key));
    if (!form)
        elog(ERROR, "grouping operator %u compares two types", clause->eqop);
    grouping.data.keys = lappend(grouping.data.keys, key);
    grouping.data.key_forms = lappend(grouping.data.key_forms, pack(*form));
}

CustomPath *make_aggregate_path(PlannerInfo *root, RelOptInfo *grouped, PathTarget *target, Path *input,
                                Grouping grouping)
{
    CustomPath *path =
        make_path(grouped, target, list_of(read_period_from(root, input, grouping)), path_methods);
    path->custom_private =
        list_of(as_node(grouping.data.private_list()), as_node(grouping.data.expression_list()),
                as_node(grouping.marker), as_node(grouping.aggregates), as_node(grouping.having),
                as_node(grouping.child_columns));
    return path;
}

} // namespace temporal::aggregate
