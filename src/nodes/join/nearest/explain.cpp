#include "nodes/join/nearest/explain.hpp"

#include "nodes/join/executor/explain.hpp"
#include "nodes/join/ordered/run.hpp"

namespace temporal::join {

namespace {

void explain_order(const Ordering &order, CustomScanState *node, List *ancestors, ExplainState *explain)
{
    List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
    List *keys = NIL;
    for (int i = 0; i < order.size(); i++) {
        const auto form = unpack<SortForm>(list_nth(order.forms, i));
        bool descends = false;
        get_equality_op_for_ordering_op(form.ordering, &descends);
        const char *nulls = form.nulls_first == descends ? "" : descends ? " NULLS LAST" : " NULLS FIRST";
        keys = lappend(keys,
                       psprintf("%s%s%s", deparse_expression(nth<Node>(order.values, i), context, true, false),
                                descends ? " DESC" : "", nulls));
    }
    if (keys != NIL)
        ExplainPropertyList("Partner Order", keys, explain);
}

} // namespace

void NearestReport::merge(const NearestReport &other)
{
    usage.merge(other.usage);
    stats.undecided += other.stats.undecided;
    stats.join.misses += other.stats.join.misses;
    stats.join.most_held = std::max(stats.join.most_held, other.stats.join.most_held);
}

void explain_nearest(CustomScanState *node, const NearestReport &report, List *ancestors, ExplainState *explain)
{
    const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
    const PlanData join = PlanData::from(plan);
    const NearestData data = NearestData::from(plan);
    const core::Choice &choice = data.options.choice;
    ExplainPropertyText("Algorithm", "nearest", explain);
    ExplainPropertyText("Join Type", join.options.yields[probe_side] == core::Yield::nothing ? "Inner" : "Left",
                        explain);
    explain_spread(join.options.spread, explain);
    explain_pace(join.options, explain);
    explain_expressions("Key Cond", join.clauses_with({key_role}), true, node, ancestors, explain);
    explain_expressions("Overlap Cond", join.clauses_with({overlap_role}), true, node, ancestors, explain);
    explain_expressions("Join Filter", join.clauses_with({condition_role, probe_guard_role, build_guard_role}),
                        true, node, ancestors, explain);
    explain_order(data.order, node, ancestors, explain);
    ExplainPropertyUInteger("Partner Limit", nullptr, choice.count - choice.skipped, explain);
    if (choice.skipped > 0)
        ExplainPropertyUInteger("Partner Offset", nullptr, choice.skipped, explain);
    if (data.order.size() > 0)
        ExplainPropertyText("Walk", core::walk_names[static_cast<size_t>(choice.walk)], explain);
    if (!explain->analyze)
        return;

    report.usage.explain(explain);
    if (data.options.has_outcome && (report.stats.undecided > 0 || explain->format != EXPLAIN_FORMAT_TEXT))
        ExplainPropertyUInteger("Rows Left to Subquery", nullptr, report.stats.undecided, explain);
    if (join.options.is_ordered)
        explain_merge(report.stats.join, explain);
    else
        ExplainPropertyUInteger("Comparisons Without Result", nullptr, report.stats.join.misses, explain);
}

} // namespace temporal::join
