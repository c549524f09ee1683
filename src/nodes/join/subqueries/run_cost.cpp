#include "nodes/join/subqueries/run_cost.hpp"

#include "nodes/join/rival/index_lookups.hpp"

namespace temporal::join {

namespace {

// Returns whether the scan reads only the rows between two bounds, or those that an overlap operator finds.
bool is_bounded(const IndexPath *scan)
{
    std::array<int, INDEX_MAX_KEYS> bounds{};
    for (const IndexClause *clause : Each<IndexClause>(scan->indexclauses))
        if (clause->rinfo->mergeopfamilies == NIL)
            bounds[clause->indexcol] += list_length(clause->indexquals);
    return std::ranges::max(bounds) >= (scan->indexinfo->sortopfamily == nullptr ? 1 : 2);
}

RunCost cost_of_index_scan(const IndexPath *scan, double partners, double wanted)
{
    double rows = scan->indexselectivity * scan->indexinfo->tuples;
    if (is_bounded(scan))
        rows = std::min(rows, partners * std::max(1.0, rows / clamp_row_est(scan->path.parent->rows)));
    rows *= std::min(1.0, wanted / std::max(partners, 1.0));
    return {scan->path.startup_cost + clamp_row_est(rows) * cost_of_fetched_row(), scan->indexclauses != NIL};
}

RunCost sum_of(List *parts, double partners, double wanted)
{
    RunCost sum{0, true};
    for (Path *part : Each<Path>(parts)) {
        const RunCost next = cost_of_run(part, partners, wanted);
        sum = {sum.cost + next.cost, sum.by_index && next.by_index};
    }
    return sum;
}

// We know where the partners are in one table alone. A join may do better than we can tell.
RunCost cost_of_other(const Path *path, double partners, double wanted)
{
    // A row that is in memory and fails its first condition takes less than half of what the server charges.
    constexpr double cached_share = 0.4;
    const bool is_scan = path->pathtype == T_SeqScan;
    const double rows = is_scan ? std::min(partners, path->rows) : path->rows;
    const double share = cached_share * std::min(1.0, wanted / std::max(rows, 1.0));
    return {path->startup_cost + share * (path->total_cost - path->startup_cost), IS_JOIN_REL(path->parent)};
}

// A node that reads all its input takes some operator calls for each row.
RunCost cost_of_blocking(Path *input, double partners)
{
    const RunCost below = cost_of_run(input, partners, HUGE_VAL);
    return {below.cost + std::min(partners, input->rows) * 2 * cpu_operator_cost, below.by_index};
}

} // namespace

RunCost cost_of_run(Path *path, double partners, double wanted)
{
    check_stack_depth();
    switch (nodeTag(path)) {
    case T_LimitPath:
        return cost_of_run(castNode(LimitPath, path)->subpath, partners, std::min(wanted, path->rows));
    case T_ProjectionPath:
        return cost_of_run(castNode(ProjectionPath, path)->subpath, partners, wanted);
    case T_SubqueryScanPath:
        return cost_of_run(castNode(SubqueryScanPath, path)->subpath, partners, wanted);
    case T_IncrementalSortPath:
        return cost_of_run(castNode(IncrementalSortPath, path)->spath.subpath, partners, 2 * wanted);
    case T_SortPath:
        return cost_of_blocking(castNode(SortPath, path)->subpath, partners);
    case T_AggPath:
        return cost_of_blocking(castNode(AggPath, path)->subpath, partners);
    case T_IndexPath:
        return cost_of_index_scan(castNode(IndexPath, path), partners, wanted);
    case T_BitmapHeapPath:
        return cost_of_run(castNode(BitmapHeapPath, path)->bitmapqual, partners, HUGE_VAL);
    case T_BitmapAndPath:
        return sum_of(castNode(BitmapAndPath, path)->bitmapquals, partners, wanted);
    case T_BitmapOrPath:
        return sum_of(castNode(BitmapOrPath, path)->bitmapquals, partners, wanted);
    case T_MergeAppendPath:
        return sum_of(castNode(MergeAppendPath, path)->subpaths, partners, wanted);
    case T_AppendPath: {
        // The outer row's values prune a table's partitions, or a LIMIT is met in the first that is read.
        List *parts = castNode(AppendPath, path)->subpaths;
        const RunCost all = sum_of(parts, partners, wanted);
        constexpr int most_pruning_of_scans = 4;
        const int pruning =
            all.by_index ? list_length(parts) : std::min(list_length(parts), most_pruning_of_scans);
        return {all.cost / std::max(pruning, 1), all.by_index};
    }
    case T_MinMaxAggPath: {
        List *scans = NIL;
        for (const MinMaxAggInfo *aggregate : Each<MinMaxAggInfo>(castNode(MinMaxAggPath, path)->mmaggregates))
            scans = lappend(scans, aggregate->path);
        return sum_of(scans, partners, 1);
    }
    default:
        return cost_of_other(path, partners, wanted);
    }
}

// A run is dearest if it finds its one partner last, if it has just enough to meet its LIMIT, or if all rows
// are partners.
Cost greatest_cost_of_run(Path *path)
{
    constexpr double all_rows = 1e15;
    Cost greatest = 0;
    for (const double partners : {1.0, path->rows, all_rows})
        greatest = std::max(greatest, cost_of_run(path, partners, all_rows).cost + cpu_tuple_cost);
    return greatest;
}

} // namespace temporal::join
