// We correct here the rows and costs of index scans that look up the partners of each row of another input.
//
// The server takes each lookup by an overlap to return a hundredth or a ninth of the table. Ten lookups then
// seem dearer than reading the table once, and TemporalJoin would replace a plan that is a hundred times as
// fast.
#include "pg/base/plans.hpp"
#include "pg/internals/planner_state.hpp"
#include "selectivity/corrections.hpp"

namespace temporal {

namespace {

bool has_all(List *clauses, List *wanted)
{
    return list_difference_ptr(wanted, clauses) == NIL;
}

// Returns whether the scan applies the whole overlap to one column of its index, and so reads only what
// matches.
bool reprice(PlannerInfo *root, IndexPath *scan, List *overlap, double selectivity, double lookups)
{
    List *used = NIL;
    List *repriced = NIL;
    int column = -1;
    for (IndexClause *clause : Each<IndexClause>(scan->indexclauses)) {
        if (list_member_ptr(overlap, clause->rinfo) && list_length(clause->indexquals) == 1 &&
            (used == NIL || clause->indexcol == column)) {
            clause = create<IndexClause>(*clause);
            clause->indexquals = list_of(with_selectivity(nth<RestrictInfo>(clause->indexquals, 0),
                                                          scan->path.parent, used == NIL ? selectivity : 1));
            used = lappend(used, clause->rinfo);
            column = clause->indexcol;
        }
        repriced = lappend(repriced, clause);
    }
    if (!has_all(used, overlap))
        return false;
    recost_index_scan(root, scan, repriced, lookups);
    return true;
}

// This follows the server's get_loop_count(), which is not exported.
double count_lookups(PlannerInfo *root, Relids outer)
{
    double fewest = HUGE_VAL;
    for (int index = -1; (index = bms_next_member(outer, index)) >= 0;)
        if (const RelOptInfo *relation = root->simple_rel_array[index])
            fewest = std::min(fewest, relation->rows);
    return clamp_row_est(fewest);
}

} // namespace

void reprice_lookups_from(PlannerInfo *root, const RelOptInfo *outer)
{
    // The rows of an IN or an EXISTS are made unique first, and so may give far fewer lookups.
    for (const SpecialJoinInfo *join : Each<SpecialJoinInfo>(root->join_info_list))
        if (join->jointype == JOIN_SEMI && bms_overlap(join->syn_righthand, outer->relids))
            return;
    // The tables that come later have no paths yet.
    for (int index = -1; (index = bms_next_member(root->all_baserels, index)) >= 0;) {
        RelOptInfo *table = root->simple_rel_array[index];
        bool any = false;
        for (Path *path : Each<Path>(table->pathlist)) {
            const BitmapHeapPath *heap = node_as(BitmapHeapPath, path);
            IndexPath *scan = node_as(IndexPath, heap != nullptr ? heap->bitmapqual : path);
            if (scan == nullptr || !bms_overlap(PATH_REQ_OUTER(path), outer->relids))
                continue;
            const double lookups = count_lookups(root, PATH_REQ_OUTER(path));
            recost_index_scan(root, scan, scan->indexclauses, lookups);
            if (heap != nullptr)
                cost_bitmap_heap_scan(path, root, table, path->param_info, heap->bitmapqual, lookups);
            any = true;
        }
        if (any) {
            sort_by_cost(table->pathlist);
            set_cheapest(table);
        }
    }
}

void correct_lookups(PlannerInfo *root, RelOptInfo *table, List *overlap, double selectivity, double lookups)
{
    bool any = false;
    for (ParamPathInfo *parameters : Each<ParamPathInfo>(table->ppilist)) {
        if (!has_all(parameters->ppi_clauses, overlap))
            continue;
        List *others = list_difference_ptr(parameters->ppi_clauses, overlap);
        parameters->ppi_rows = clamp_row_est(
            table->rows * selectivity *
            clauselist_selectivity(root, others, static_cast<int>(table->relid), JOIN_INNER, nullptr));
        any = true;
    }
    for (Path *path : Each<Path>(any ? table->pathlist : NIL)) {
        if (path->param_info == nullptr || !has_all(path->param_info->ppi_clauses, overlap))
            continue;
        path->rows = path->param_info->ppi_rows;
        const BitmapHeapPath *heap = node_as(BitmapHeapPath, path);
        IndexPath *scan = node_as(IndexPath, heap != nullptr ? heap->bitmapqual : path);
        if (scan != nullptr && reprice(root, scan, overlap, selectivity, lookups) && heap != nullptr)
            cost_bitmap_heap_scan(path, root, table, path->param_info, heap->bitmapqual, lookups);
    }
    if (!any)
        return;
    sort_by_cost(table->pathlist);
    set_cheapest(table);
}

} // namespace temporal
