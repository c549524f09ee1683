#include "nodes/join/rival/index_lookups.hpp"

namespace temporal::join {

namespace {

// A scan that is bounded on one side reads from one end of the index. With luck, it finds its rows near that
// end.
constexpr double lucky_half = 0.05;

struct Lookup {
    Cost descent = 0;
    Cost reading = 0;
    bool by_bounds = false; // The scan compares a column with the bounds of the outer row.
    bool is_narrow = false;

    Cost total() const { return descent + reading; }
};

// The planner has not classified the clauses within an OR.
bool is_equality(const RestrictInfo *clause)
{
    const OpExpr *call = node_as(OpExpr, clause->clause);
    return clause->mergeopfamilies != NIL || (call != nullptr && get_oprrest(call->opno) == F_EQSEL);
}

Lookup index_lookup(PlannerInfo *root, const IndexPath *scan, const LookupFacts &facts)
{
    const IndexOptInfo *index = scan->indexinfo;
    List *others = NIL;
    int first_column = -1;
    int bounds = 0;
    bool by_key = false;
    for (const IndexClause *clause : Each<IndexClause>(scan->indexclauses)) {
        const bool reads_outer_row = !bms_is_subset(clause->rinfo->clause_relids, index->rel->relids);
        if (!reads_outer_row || is_equality(clause->rinfo)) {
            others = list_concat(others, clause->indexquals);
            by_key |= reads_outer_row;
        } else if (bounds == 0 || clause->indexcol == first_column) {
            first_column = clause->indexcol;
            bounds += list_length(clause->indexquals);
        }
    }
    // An index without an order, such as GiST, serves the whole overlap by one operator.
    const bool serves_overlap = bounds >= 2 || index->sortopfamily == nullptr;
    const double share = bounds == 0      ? 1
                         : serves_overlap ? facts.overlapping
                                          : std::max(facts.overlapping, lucky_half);
    const bool is_narrow = by_key || (bounds > 0 && serves_overlap);
    // A scan that is not narrow comes to its partners last, and gains nothing by ending at the first.
    const double rows =
        index->tuples * share * (is_narrow ? facts.share_read : 1) *
        clauselist_selectivity(root, others, static_cast<int>(index->rel->relid), JOIN_INNER, nullptr);
    return {scan->path.startup_cost, clamp_row_est(rows) * cost_of_fetched_row(), bounds > 0, is_narrow};
}

Lookup lookup_of(PlannerInfo *root, Path *path, const LookupFacts &facts)
{
    check_stack_depth();
    if (const IndexPath *scan = node_as(IndexPath, path))
        return index_lookup(root, scan, facts);
    if (const BitmapHeapPath *heap = node_as(BitmapHeapPath, path))
        return lookup_of(root, heap->bitmapqual, {.overlapping = facts.overlapping});
    if (const MemoizePath *cache = node_as(MemoizePath, path))
        return lookup_of(root, cache->subpath, facts);

    List *parts = IsA(path, AppendPath)      ? castNode(AppendPath, path)->subpaths
                  : IsA(path, BitmapOrPath)  ? castNode(BitmapOrPath, path)->bitmapquals
                  : IsA(path, BitmapAndPath) ? castNode(BitmapAndPath, path)->bitmapquals
                                             : NIL;
    if (parts == NIL)
        return {.reading = path->total_cost, .is_narrow = path->param_info != nullptr};
    Lookup sum;
    for (Path *part : Each<Path>(parts)) {
        const Lookup next = lookup_of(root, part, facts);
        // A lookup by bounds may well prune all partitions but one.
        const bool prunes = IsA(path, AppendPath) && next.by_bounds;
        sum = {prunes ? std::max(sum.descent, next.descent) : sum.descent + next.descent,
               sum.reading + next.reading, sum.by_bounds || next.by_bounds, sum.is_narrow || next.is_narrow};
    }
    return sum;
}

} // namespace

// Each row costs its index entry, a visit to its page, the row itself, and the test of two bounds.
Cost cost_of_fetched_row()
{
    return cpu_index_tuple_cost + 2 * cpu_tuple_cost + 2 * cpu_operator_cost;
}

Cost best_lookup_cost(PlannerInfo *root, Path *scan, const LookupFacts &facts)
{
    assert(scan->param_info != nullptr);
    return std::min(scan->total_cost, lookup_of(root, scan, facts).total());
}

bool is_narrow_lookup(PlannerInfo *root, Path *path)
{
    return lookup_of(root, path, {}).is_narrow;
}

bool is_lookup_by_bounds(PlannerInfo *root, Path *path)
{
    return lookup_of(root, path, {}).by_bounds;
}

} // namespace temporal::join
