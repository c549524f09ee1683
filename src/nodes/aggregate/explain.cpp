#include "nodes/aggregate/explain.hpp"

#include "nodes/aggregate/states/methods.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

namespace {

const char *operation_of(const PlanData &data, const CustomScan *plan)
{
    const auto *period = nth<TargetEntry>(plan->custom_scan_tlist, data.options.period_column);
    switch (data.options.product) {
    case core::Product::states:
        return "Aggregate";
    case core::Product::members:
    case core::Product::ordered_members:
        return "Split";
    case core::Product::ranks:
        return "Rank";
    case core::Product::islands:
        return marker_of(period->expr) == Marker::islanded ? "Islands" : "Coalesce";
    case core::Product::island_members:
        return "Islands";
    case core::Product::layers:
        return "Stack";
    }
    pg_unreachable();
}

const char *name_of_native_method(Expr *call, const Options &options)
{
    if (options.tallies)
        return "tally";
    const std::optional<NativeForm> native = NativeForm::of(aggregate_in(call));
    return options.sweeps && native && core::is_invertible(native->kind) ? "sweep" : "tree";
}

const char *name_of_method(Method method, Expr *call, const Options &options)
{
    switch (method) {
    case Method::native:
        return name_of_native_method(call, options);
    case Method::general:
        return "tree";
    case Method::inverse:
        return "inverse";
    case Method::distinct:
        return "distinct";
    case Method::percentile:
        return "percentile";
    case Method::mode:
        return "mode";
    case Method::element:
        return "element";
    case Method::list:
        return "list";
    case Method::server:
        break;
    }
    elog(ERROR, "TemporalAggregate has an aggregate that it cannot compute");
}

// The methods are left out if each is the one that the algorithm implies.
void explain_methods(const PlanData &data, List *calls, ExplainState *explain)
{
    const char *usual = data.options.algorithm == core::AggregateAlgorithm::sweep ? "sweep" : "tree";
    List *names = NIL;
    bool are_usual = true;
    for (int i = 0; i < list_length(calls); i++) {
        const char *name = name_of_method(unpack<Computation>(list_nth(data.computations, i)).method,
                                          nth<Expr>(calls, i), data.options);
        names = lappend(names, pstrdup(name));
        are_usual &= strcmp(name, usual) == 0;
    }
    if (!are_usual)
        ExplainPropertyList("Methods", names, explain);
}

void explain_input_order(const PlanData &data, CustomScanState *node, List *ancestors, ExplainState *explain)
{
    List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
    const bool qualify = list_length(explain->rtable_names) > 1 || explain->verbose;
    List *order = NIL;
    for (int i = 0; i < data.options.ordered_keys; i++)
        order = lappend(order, deparse_expression(nth<Node>(data.keys, i), context, qualify, false));
    ExplainPropertyList("Input Order", data.options.by_start ? lappend(order, pstrdup("start")) : order,
                        explain);
}

void explain_window(const PlanData &data, CustomScanState *node, List *ancestors, ExplainState *explain)
{
    List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
    const bool qualify = list_length(explain->rtable_names) > 1 || explain->verbose;
    List *keys = NIL;
    for (int i = 0; i < data.options.peer_keys; i++) {
        Node *key = nth<Node>(data.sort_keys, i);
        const auto *clause = nth<SortGroupClause>(data.sort_clauses, i);
        bool descends = false;
        get_equality_op_for_ordering_op(clause->sortop, &descends);
        keys = lappend(keys, psprintf("%s%s%s", deparse_expression(key, context, qualify, false),
                                      descends ? " DESC" : "",
                                      clause->nulls_first == descends ? ""
                                      : descends                      ? " NULLS LAST"
                                                                      : " NULLS FIRST"));
    }
    if (keys != NIL)
        ExplainPropertyList("Sort Key", keys, explain);
    if (data.limit != NIL)
        ExplainPropertyText(
            "Limit",
            psprintf("%s() %s %s",
                     std::array{"row_number", "rank", "dense_rank"}[static_cast<size_t>(data.options.limited)],
                     data.options.excludes_limit ? "<" : "<=",
                     deparse_expression(nth<Node>(data.limit, 0), context, qualify, false)),
            explain);
}

} // namespace

void Report::merge(const Report &other)
{
    usage.merge(other.usage);
    stats.batches += other.stats.batches;
    stats.partitions = std::max(stats.partitions, other.stats.partitions);
    stats.tree_nodes = std::max(stats.tree_nodes, other.stats.tree_nodes);
    stats.late_rows += other.stats.late_rows;
}

size_t expected_disorder(const Options &options)
{
    if (options.streams())
        return 0;
    return settings::ktree_window > 0 ? settings::ktree_window : options.disorder;
}

void explain_aggregate(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain)
{
    const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
    const PlanData data = PlanData::from(plan);
    const Options &options = data.options;
    ExplainPropertyText("Algorithm", core::name_of(options.algorithm), explain);
    ExplainPropertyText("Operation", operation_of(data, plan), explain);
    explain_expressions("Group Key", data.keys, false, node, ancestors, explain);
    explain_expressions("Period", data.period, false, node, ancestors, explain);
    if (options.streams())
        explain_input_order(data, node, ancestors, explain);
    explain_expressions("Gap", data.gap, false, node, ancestors, explain);
    if (data.is_step_of_window())
        explain_window(data, node, ancestors, explain);
    else
        explain_expressions("Aggregates", data.computed_in(plan), false, node, ancestors, explain);
    if (options.product == core::Product::states)
        explain_methods(data, data.computed_in(plan), explain);
    if (options.algorithm == core::AggregateAlgorithm::ktree)
        ExplainPropertyUInteger("Window", "rows", expected_disorder(options), explain);
    if (!explain->analyze)
        return;

    report.usage.explain(explain);
    ExplainPropertyUInteger("Batches", nullptr, report.stats.batches, explain);
    if (options.algorithm == core::AggregateAlgorithm::dip)
        ExplainPropertyUInteger("Partitions", nullptr, report.stats.partitions, explain);
    if (options.algorithm == core::AggregateAlgorithm::tree ||
        options.algorithm == core::AggregateAlgorithm::ktree)
        ExplainPropertyUInteger("Tree Nodes", nullptr, report.stats.tree_nodes, explain);
    if (options.algorithm == core::AggregateAlgorithm::ktree && !options.streams())
        ExplainPropertyUInteger("Late Rows", nullptr, report.stats.late_rows, explain);
}

} // namespace temporal::aggregate
