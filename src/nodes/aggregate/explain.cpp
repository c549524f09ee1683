#include "nodes/aggregate/explain.hpp"

#include "nodes/aggregate/states/methods.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

namespace {

const char *operation_of(const PlanData &data, const CustomScan *plan)
{
    const auto *period = nth<TargetEntry>(plan->custom_scan_tlist, data.options.period_column);
    if (data.options.product == core::Product::islands && marker_of(period->expr) == Marker::islanded)
        return "Islands";
    return std::array{
        "Aggregate", "Split", "Split", "Rank", "Coalesce", "Islands", "Stack"}[static_cast<size_t>(
        data.options.product)];
}

const char *name_of_method(Method method, Expr *call, const Options &options)
{
    if (method != Method::native)
        return std::array{
            "", "tree", "inverse", "distinct", "percentile", "mode", "element", "list"}[static_cast<size_t>(
            method)];
    const std::optional<NativeForm> native = NativeForm::of(aggregate_in(call));
    return options.tallies                                                 ? "tally"
           : options.sweeps && native && core::is_invertible(native->kind) ? "sweep"
                                                                           : "tree";
}

// The methods are shown unless the algorithm says it all.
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
