#include "nodes/aggregate/explain.hpp"

#include "nodes/common/scan_tuple.hpp"
#include "pg/base/settings.hpp"

namespace temporal::aggregate {

void Report::merge(const Report &other)
{
    usage.merge(other.usage);
    stats.batches += other.stats.batches;
    stats.partitions = std::max(stats.partitions, other.stats.partitions);
    stats.late_rows += other.stats.late_rows;
}

size_t expected_disorder(const Options &options)
{
    return settings::ktree_window > 0 ? settings::ktree_window : options.disorder;
}

void explain_aggregate(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain)
{
    const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
    const PlanData data = PlanData::from(plan);
    const Options &options = data.options;
    ExplainPropertyText("Algorithm", core::name_of(options.algorithm), explain);
    ExplainPropertyText(
        "Operation",
        std::array{"Aggregate", "Split", "Coalesce", "Stack"}[static_cast<size_t>(options.product)], explain);
    explain_expressions("Group Key", data.keys, false, node, ancestors, explain);
    explain_expressions("Period", data.period, false, node, ancestors, explain);
    explain_expressions("Aggregates", aggregates_of(plan), false, node, ancestors, explain);
    if (options.algorithm == core::AggregateAlgorithm::ktree)
        ExplainPropertyUInteger("Window", "rows", expected_disorder(options), explain);
    if (!explain->analyze)
        return;

    report.usage.explain(explain);
    ExplainPropertyUInteger("Batches", nullptr, report.stats.batches, explain);
    if (options.algorithm == core::AggregateAlgorithm::dip)
        ExplainPropertyUInteger("Partitions", nullptr, report.stats.partitions, explain);
    if (options.algorithm == core::AggregateAlgorithm::ktree)
        ExplainPropertyUInteger("Late Rows", nullptr, report.stats.late_rows, explain);
}

} // namespace temporal::aggregate
