#include "nodes/join/plan.hpp"

#include "nodes/common/paths.hpp"

namespace temporal::join {

namespace {

// From 16 the same column is marked with different outer joins in ON, in WHERE and in the output.
bool is_same_column(const Node *a, const Node *b)
{
    if (nodeTag(a) != nodeTag(b))
        return false;
    const auto *x = reinterpret_cast<const Var *>(a);
    const auto *y = reinterpret_cast<const Var *>(b);
    if (IsA(a, Var))
        return x->varno == y->varno && x->varattno == y->varattno;
    return IsA(a, PlaceHolderVar) && reinterpret_cast<const PlaceHolderVar *>(a)->phid ==
                                         reinterpret_cast<const PlaceHolderVar *>(b)->phid;
}

bool mentions(const void *tree, const Node *column)
{
    return contains(tree, [&](Node *node) { return is_same_column(node, column); });
}

TargetEntry *find_column(const List *scan_tuple, const Node *column)
{
    for (TargetEntry *entry : Each<TargetEntry>(scan_tuple))
        if (is_same_column(as_node(entry->expr), column))
            return entry;
    return nullptr;
}

// The scan tuple can list a column only once. We list it as the join's output has it, since a node above may
// give the plan another target list over that output.
Node *output_form(Node *column, List *output)
{
    for (Node *candidate : Each<Node>(output))
        if (is_same_column(candidate, column))
            return candidate;
    Node *found = column;
    contains(output, [&](Node *node) { return is_same_column(node, column) && (found = node) != nullptr; });
    return found;
}

// The node makes its carriers from the periods that it holds, so the child need not build a range for each row.
Path *without_carrier(PlannerInfo *root, Path *child, Expr *carrier, const PlanData &data)
{
    if (carrier == nullptr || mentions(data.expression_list(), as_node(carrier)) ||
        !is_projection_capable_path(child))
        return child;
    PathTarget *target = create_empty_pathtarget();
    for (Expr *column : Each<Expr>(child->pathtarget->exprs))
        if (column != carrier)
            add_column_to_pathtarget(target, column, 0);
    Path *spared =
        &create_projection_path(root, child->parent, child, set_pathtarget_cost_width(root, target))->path;
    spared->param_info = child->param_info;
    return spared;
}

// The loop has no conditions and no columns, since it is never run.
Path *make_loop(RelOptInfo *joined, BySide<Path *> children)
{
    NestPath *loop = makeNode(NestPath);
    loop->jpath.jointype = JOIN_INNER;
    loop->jpath.outerjoinpath = children[probe_side];
    loop->jpath.innerjoinpath = children[build_side];
    Path &path = loop->jpath.path;
    path.pathtype = T_NestLoop;
    path.parent = joined;
    path.pathtarget = create_empty_pathtarget();
    path.parallel_safe = children[probe_side]->parallel_safe && children[build_side]->parallel_safe;
    path.rows = children[probe_side]->rows;
    for (const Path *child : children)
        compat::add_disabled_nodes(&path, child);
    return &path;
}

Plan *make_plan(PlannerInfo *, RelOptInfo *, CustomPath *path, List *output, List *, List *children)
{
    Join join = *join_of(&path->path);
    List *scan_tuple = NIL;
    const auto add_column = [&](Node *column) {
        add_to_scan_tuple(scan_tuple, as_expr(output_form(column, path->path.pathtarget->exprs)));
    };
    const Plan *loop =
        join.data.options.looks_up ? &castNode(NestLoop, linitial(children))->join.plan : nullptr;
    for (const Plan *child : Each<Plan>(loop != nullptr ? list_of(outerPlan(loop), innerPlan(loop)) : children))
        for (const TargetEntry *entry : Each<TargetEntry>(child->targetlist))
            add_column(as_node(entry->expr));
    for (const Side side : {probe_side, build_side}) {
        Node *carrier = as_node(join.carriers[side]);
        if (carrier != nullptr && find_column(scan_tuple, carrier) == nullptr)
            add_column(carrier);
        join.data.options.carriers[side] =
            carrier != nullptr ? find_column(scan_tuple, carrier)->resno - 1 : -1;
    }

    for (Expr *call : Each<Expr>(over_scan_tuple(join.aggregates, scan_tuple)))
        add_to_scan_tuple(scan_tuple, call);

    CustomScan *plan = make_scan(path, children, scan_tuple, scan_methods);
    plan->scan.plan.targetlist = over_scan_tuple(output, scan_tuple);
    plan->scan.plan.qual = over_scan_tuple(join.filters, scan_tuple);
    plan->custom_exprs = over_scan_tuple(join.data.expression_list(), scan_tuple);
    plan->custom_private = join.data.private_list();
    return &plan->scan.plan;
}

// A join of partitions under a nested loop is re-parameterized, but only if it is lateral, and then it is not
// ours.
const CustomPathMethods path_methods{node_name, make_plan, nullptr};

} // namespace

Node *same_column_in(const List *columns, const Node *node)
{
    for (Node *column : Each<Node>(columns))
        if (is_same_column(column, node))
            return column;
    return nullptr;
}

List *over_scan_tuple(List *expressions, const List *scan_tuple)
{
    return replaced(expressions, [&](Node *node) -> Node * {
        const TargetEntry *entry = find_column(scan_tuple, node);
        return entry != nullptr ? as_node(copy_of(entry->expr)) : nullptr;
    });
}

CustomPath *make_join_path(PlannerInfo *root, RelOptInfo *joined, const Join &join, BySide<Path *> children,
                           List *clauses)
{
    for (const Side side : {probe_side, build_side})
        children[side] = without_carrier(root, children[side], join.carriers[side], join.data);
    List *paths =
        join.data.options.looks_up ? list_of(make_loop(joined, children)) : list_of(children[0], children[1]);
    CustomPath *path = make_path(joined, joined->reltarget, paths, path_methods);
    path->custom_private = list_of(join.data.private_list(), join.data.expression_list(), join.filters,
                                   join.carriers[0], join.carriers[1], join.aggregates);
    path->path.parallel_aware = join.data.options.spread != Spread::serial;
    path->path.parallel_safe &= join.can_run_in_parallel();
    compat::set_join_clauses(path, clauses);
    return path;
}

std::optional<Join> join_of(const Path *path)
{
    if (!IsA(path, CustomPath) || reinterpret_cast<const CustomPath *>(path)->methods != &path_methods)
        return std::nullopt;
    const List *parts = reinterpret_cast<const CustomPath *>(path)->custom_private;
    return Join{{},
                PlanData::from(nth<List>(parts, 0), nth<List>(parts, 1)),
                {nth<Expr>(parts, 3), nth<Expr>(parts, 4)},
                nth<List>(parts, 2),
                nth<List>(parts, 5)};
}

} // namespace temporal::join
