#include "nodes/join/executor/explain.hpp"

#include "core/join/algorithms/start.hpp"
#include "nodes/common/scan_tuple.hpp"
#include "nodes/join/ordered/run.hpp"

namespace temporal::join {

using core::JoinAlgorithm;
using core::Yield;

namespace {

// Returns the join's type in the server's words, with the first child as the left input.
const char *join_type_name(const Options &options)
{
    const bool left = options.yields[probe_side] != Yield::nothing;
    const bool right = options.yields[build_side] != Yield::nothing;
    if (options.pairs)
        return left && right ? "Full" : left ? "Left" : right ? "Right" : "Inner";
    const Yield yield = options.yields[left ? probe_side : build_side];
    const bool semi = yield == Yield::matched || yield == Yield::covered;
    return left ? (semi ? "Semi" : "Anti") : (semi ? "Right Semi" : "Right Anti");
}

} // namespace

void Report::merge(const Report &other)
{
    usage.merge(other.usage);
    rows_aggregated += other.rows_aggregated;
    pairs_visited += other.pairs_visited;
    group_files += other.group_files;
    stats.misses += other.stats.misses;
    stats.partitions = std::max(stats.partitions, other.stats.partitions);
    stats.granules = std::max(stats.granules, other.stats.granules);
    stats.most_held = std::max(stats.most_held, other.stats.most_held);
    stats.batches += other.stats.batches;
    stats.sorts += other.stats.sorts;
    stats.rows_written += other.stats.rows_written;
    stats.rows_carried += other.stats.rows_carried;
    stats.carried_reads += other.stats.carried_reads;
}

void explain_spread(Spread spread, ExplainState *explain)
{
    constexpr std::array names{"whole", "probe side copied", "build side copied", "build side shared",
                               "exchanged"};
    if (spread != Spread::serial)
        ExplainPropertyText("Inputs", names[static_cast<size_t>(spread)], explain);
}

void explain_join(CustomScanState *node, const Report &report, List *ancestors, ExplainState *explain)
{
    const PlanData data = PlanData::from(castNode(CustomScan, node->ss.ps.plan));
    const JoinAlgorithm algorithm = data.options.algorithm;
    const auto show = [&](const char *label, std::initializer_list<int> roles) {
        explain_expressions(label, data.clauses_with(roles), true, node, ancestors, explain);
    };
    ExplainPropertyText("Algorithm", data.options.computes_totals ? "totals" : core::name_of(algorithm),
                        explain);
    ExplainPropertyText("Join Type", join_type_name(data.options), explain);
    if (data.options.is_sequenced() || explain->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyBool("Sequenced", data.options.is_sequenced(), explain);
    explain_pace(data.options, explain);
    if (data.options.looks_up)
        ExplainPropertyText("Build Side", "looked up for each probe", explain);
    explain_spread(data.options.spread, explain);
    if (data.options.searches)
        ExplainPropertyText("Probe Side", "not sorted", explain);
    show("Key Cond", {key_role});
    show("Overlap Cond", {overlap_role});
    show("Join Filter", {condition_role, probe_guard_role, build_guard_role});
    explain_expressions("Filter Before Grouping", data.result_filters, true, node, ancestors, explain);
    if (data.options.group_by == GroupBy::probe)
        ExplainPropertyList("Group Key", list_of(pstrdup("each probe")), explain);
    explain_expressions("Group Key", data.group_keys, false, node, ancestors, explain);
    explain_expressions("Aggregates", aggregates_of(castNode(CustomScan, node->ss.ps.plan)), false, node,
                        ancestors, explain);
    if (!explain->analyze)
        return;

    const core::JoinStats &stats = report.stats;
    if (data.options.group_by != GroupBy::nothing) {
        ExplainPropertyUInteger("Rows Aggregated", nullptr, report.rows_aggregated, explain);
        if (data.options.computes_totals)
            ExplainPropertyUInteger("Pairs Visited", nullptr, report.pairs_visited, explain);
        if (report.group_files > 0 || explain->format != EXPLAIN_FORMAT_TEXT)
            ExplainPropertyUInteger("Group Files", nullptr, report.group_files, explain);
    }
    report.usage.explain(explain);
    if (data.options.is_ordered || stats.most_held > 0) {
        explain_merge(stats, explain);
        return;
    }
    if (core::traits_of(algorithm).has_granules)
        ExplainPropertyUInteger("Granules", nullptr, stats.granules, explain);
    if (core::traits_of(algorithm).has_partitions)
        ExplainPropertyUInteger("Partitions", nullptr, stats.partitions, explain);
    if (stats.batches > 1 || explain->format != EXPLAIN_FORMAT_TEXT) {
        ExplainPropertyUInteger("Batches", nullptr, stats.batches, explain);
        ExplainPropertyUInteger("Rows Carried", nullptr, stats.rows_carried, explain);
        ExplainPropertyUInteger("Carried Rows Read", nullptr, stats.carried_reads, explain);
    }
    ExplainPropertyUInteger("Sorts", nullptr, stats.sorts, explain);
    ExplainPropertyUInteger("Comparisons Without Result", nullptr, stats.misses, explain);
}

} // namespace temporal::join
