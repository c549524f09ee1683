#include "pg/internals/ordered_scans.hpp"

namespace temporal {

namespace {

bool has_members(PlannerInfo *root, const RelOptInfo *relation)
{
    return planner_rt_fetch(relation->relid, root)->inh;
}

// Returns the relations that this one appends, except those that are known to be empty.
List *members_of(PlannerInfo *root, const RelOptInfo *relation)
{
    List *members = NIL;
    for (const AppendRelInfo *link :
         Each<AppendRelInfo>(has_members(root, relation) ? root->append_rel_list : NIL))
        if (RelOptInfo *member = root->simple_rel_array[link->child_relid];
            link->parent_relid == relation->relid && member != nullptr && !IS_DUMMY_REL(member))
            members = lappend(members, member);
    return members;
}

template <typename T>
T *translated(PlannerInfo *root, T *expression, const RelOptInfo *member)
{
    return reinterpret_cast<T *>(
        adjust_appendrel_attrs(root, as_node(expression), 1, &root->append_rel_array[member->relid]));
}

// Another extension may keep some or all of a table's rows where only its own node finds them. It then replaces
// the server's paths, with that node or with an Append that has it beside a scan of the heap.
bool has_servers_paths(const RelOptInfo *relation, bool is_parent)
{
    for (Path *path : Each<Path>(relation->pathlist)) {
        if (IsA(path, ProjectionPath))
            path = castNode(ProjectionPath, path)->subpath;
        const bool appends = path->pathtype == T_Append || path->pathtype == T_MergeAppend;
        if (IsA(path, CustomPath) || (appends && !is_parent))
            return false;
    }
    return true;
}

void add_table_paths(PlannerInfo *root, RelOptInfo *table, Expr *condition)
{
    List *added = NIL;
    if (condition != nullptr) {
        added = list_of(make_simple_restrictinfo(root, condition));
        table->rows = clamp_row_est(table->rows * clauselist_selectivity(root, added, 0, JOIN_INNER, nullptr));
        table->baserestrictinfo = list_concat_copy(added, table->baserestrictinfo);
        cost_qual_eval(&table->baserestrictcost, table->baserestrictinfo, root);
    }
    List *indexes = std::exchange(table->indexlist, NIL);
    for (const IndexOptInfo *original : Each<IndexOptInfo>(indexes)) {
        if (original->relam != BTREE_AM_OID && root->query_pathkeys != NIL)
            continue;
        auto *index = create<IndexOptInfo>(*original);
        index->rel = table;
        index->indrestrictinfo = list_concat_copy(added, index->indrestrictinfo);
        index->amhasgetbitmap &= root->query_pathkeys == NIL;
        table->indexlist = lappend(table->indexlist, index);
    }
    add_path(table, create_seqscan_path(root, table, nullptr, 0));
    create_index_paths(root, table);
}

// Returns a copy of the relation with new paths, none of which is parameterized or partial.
RelOptInfo *planned_again(PlannerInfo *root, RelOptInfo *original, PathTarget *target, Expr *condition)
{
    check_stack_depth();
    auto *relation = create<RelOptInfo>(*original);
    relation->reltarget = target;
    relation->pathlist = relation->partial_pathlist = relation->ppilist = relation->joininfo = NIL;
    relation->has_eclass_joins = false;
    relation->rel_parallel_workers = 0;
    if (has_members(root, original)) {
        List *members = NIL;
        for (RelOptInfo *member : Each<RelOptInfo>(members_of(root, original))) {
            PathTarget *columns = copy_pathtarget(target);
            columns->exprs = translated(root, target->exprs, member);
            members =
                lappend(members, planned_again(root, member, columns, translated(root, condition, member)));
        }
        add_paths_to_append_rel(root, relation, members);
        // Pruning at run time finds the partitioned table by its address.
        for (Path *path : Each<Path>(relation->pathlist))
            path->parent = original;
    } else {
        add_table_paths(root, relation, condition);
    }
    set_cheapest(relation);
    return relation;
}

} // namespace

bool can_plan_scans(PlannerInfo *root, RelOptInfo *relation)
{
    check_stack_depth();
    if (!IS_SIMPLE_REL(relation) || IS_DUMMY_REL(relation) || !bms_is_empty(relation->lateral_relids) ||
        !has_servers_paths(relation, has_members(root, relation)))
        return false;
    const RangeTblEntry *entry = planner_rt_fetch(relation->relid, root);
    if (!entry->inh)
        return entry->rtekind == RTE_RELATION && entry->relkind != RELKIND_FOREIGN_TABLE &&
               entry->tablesample == nullptr;
    List *members = members_of(root, relation);
    for (RelOptInfo *member : Each<RelOptInfo>(members))
        if (!can_plan_scans(root, member))
            return false;
    return members != NIL;
}

RelOptInfo *largest_table_in(PlannerInfo *root, RelOptInfo *relation, List *&expressions)
{
    while (has_members(root, relation)) {
        RelOptInfo *largest = nullptr;
        for (RelOptInfo *member : Each<RelOptInfo>(members_of(root, relation)))
            largest = largest == nullptr || member->rows > largest->rows ? member : largest;
        assert(largest != nullptr);
        expressions = translated(root, expressions, largest);
        relation = largest;
    }
    return relation;
}

EquivalenceClass *sort_class_of(PlannerInfo *root, Expr *value, Oid family, Oid input_type, Oid collation)
{
    const Oid equality = get_opfamily_member(family, input_type, input_type, BTEqualStrategyNumber);
    return compat::class_for_sorting(root, value, get_mergejoin_opfamilies(equality), input_type, collation);
}

void share_with_members(PlannerInfo *root, RelOptInfo *relation, EquivalenceClass *sort_class)
{
    check_stack_depth();
    List *members = members_of(root, relation);
    if (members == NIL)
        return;
    int number = 0;
    while (list_nth(root->eq_classes, number) != sort_class)
        number++;
    // Under GEQO the current context does not last.
    MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
    RelOptInfo parent = *relation;
    parent.eclass_indexes = bms_make_singleton(number);
    for (RelOptInfo *member : Each<RelOptInfo>(members)) {
        if (!bms_is_member(number, member->eclass_indexes))
            add_child_rel_equivalences(root, root->append_rel_array[member->relid], &parent, member);
        share_with_members(root, member, sort_class);
    }
    MemoryContextSwitchTo(caller);
}

Path *plan_scan(PlannerInfo *root, RelOptInfo *relation, PathTarget *target, List *pathkeys, Expr *condition)
{
    assert(can_plan_scans(root, relation));
    List *wanted_by_query = std::exchange(root->query_pathkeys, pathkeys);
    const RelOptInfo *planned = planned_again(root, relation, target, condition);
    root->query_pathkeys = wanted_by_query;
    const bool stops_early = pathkeys != NIL && root->tuple_fraction > 0;
    return get_cheapest_path_for_pathkeys(planned->pathlist, pathkeys, nullptr,
                                          stops_early ? STARTUP_COST : TOTAL_COST, false);
}

// When a changed row is checked again, only the first scan of its table is given that row. And a volatile
// condition must not get two chances at one row.
bool can_scan_twice(PlannerInfo *root, RelOptInfo *relation)
{
    const CmdType command = root->parse->commandType;
    return root->rowMarks == NIL && (command == CMD_SELECT || command == CMD_INSERT) &&
           !contain_volatile_functions(as_node(relation->baserestrictinfo));
}

Path *combine_scans(PlannerInfo *root, RelOptInfo *relation, Path *first, Path *second, bool merges)
{
    // Without conditions the server makes no attempt to prune the two scans as if they were partitions.
    auto *both = create<RelOptInfo>(*relation);
    both->reltarget = second->pathtarget;
    both->baserestrictinfo = NIL;
    List *pathkeys = second->pathkeys;
    if (merges) {
        Path *sorted = &create_sort_path(root, first->parent, first, pathkeys, -1)->path;
        return &create_merge_append_path(root, both, list_of(sorted, second), pathkeys, nullptr)->path;
    }
    first->pathkeys = pathkeys;
    Path *path =
        &create_append_path(root, both, list_of(first, second), NIL, pathkeys, nullptr, 0, false, -1)->path;
    // The first scan usually finds nothing, and so must end before any row comes.
    path->startup_cost = first->total_cost + second->startup_cost;
    return path;
}

} // namespace temporal
