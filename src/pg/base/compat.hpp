// Every difference between PostgreSQL 15, 16, 17 and 18. Included by pg/base/server.hpp.
#pragma once

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "temporal_ext supports PostgreSQL 15 to 18"
#endif

static_assert(sizeof(Datum) == sizeof(int64), "temporal_ext needs a 64-bit server");

#if PG_VERSION_NUM < 160000
// 15 expects every symbol of a library to be visible; ours are hidden unless marked.
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))
#endif

#if PG_VERSION_NUM >= 180000
extern "C" {
#include "commands/explain_format.h"
#include "commands/explain_state.h"
}
#endif

namespace temporal::compat {

inline RangeType *make_range(TypeCacheEntry *type, RangeBound lower, RangeBound upper, bool empty = false)
{
#if PG_VERSION_NUM >= 160000
    return ::make_range(type, &lower, &upper, empty, nullptr);
#else
    return ::make_range(type, &lower, &upper, empty);
#endif
}

// From 17 a join path hands over its clauses, so that those without columns can gate it. Before, they are lost.
inline constexpr bool custom_joins_are_gated = PG_VERSION_NUM >= 170000;

inline void set_join_clauses([[maybe_unused]] CustomPath *path, [[maybe_unused]] List *clauses)
{
#if PG_VERSION_NUM >= 170000
    path->custom_restrictinfo = clauses;
#endif
}

// From 18 a tuple descriptor has the length and alignment of its attributes in an array that is quicker to
// reach.
inline const auto *attribute_of(TupleDesc columns, int number)
{
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(columns, number);
#else
    return TupleDescAttr(columns, number);
#endif
}

// From 17 a subtransaction can begin in parallel mode.
inline constexpr bool has_parallel_subtransactions = PG_VERSION_NUM >= 170000;

// From 18 a path counts the disabled nodes in it, where earlier servers add to its cost.
inline void add_disabled_nodes([[maybe_unused]] Path *path, [[maybe_unused]] const Path *child)
{
#if PG_VERSION_NUM >= 180000
    path->disabled_nodes += child->disabled_nodes;
#endif
}

inline bool has_disabled_nodes([[maybe_unused]] const Path *path)
{
#if PG_VERSION_NUM >= 180000
    return path->disabled_nodes > 0;
#else
    return false;
#endif
}

// From 16 a condition counts the tables that it reads, apart from the outer joins.
inline void set_relation_count([[maybe_unused]] RestrictInfo *condition, [[maybe_unused]] int count)
{
#if PG_VERSION_NUM >= 160000
    condition->num_base_rels = count;
#endif
}

// From 16 a column is marked with the outer joins that can null it.
inline void add_nulling_join([[maybe_unused]] Var *var, [[maybe_unused]] int join)
{
#if PG_VERSION_NUM >= 160000
    var->varnullingrels = bms_add_member(var->varnullingrels, join);
#endif
}

inline void clear_nulling_joins([[maybe_unused]] Var *var)
{
#if PG_VERSION_NUM >= 160000
    var->varnullingrels = nullptr;
#endif
}

// From 17 the planner lists the columns that cannot be NULL. From 18 the catalog also marks those whose
// constraint has not been validated.
inline bool is_not_null([[maybe_unused]] const RelOptInfo *table, [[maybe_unused]] Oid relation,
                        AttrNumber column)
{
#if PG_VERSION_NUM >= 170000
    return bms_is_member(column, table->notnullattnums);
#else
    HeapTuple row = SearchSysCacheAttNum(relation, column);
    if (!HeapTupleIsValid(row))
        return false;
    const bool not_null = reinterpret_cast<Form_pg_attribute>(GETSTRUCT(row))->attnotnull;
    ReleaseSysCache(row);
    return not_null;
#endif
}

inline PlaceHolderInfo *placeholder_info(PlannerInfo *root, PlaceHolderVar *placeholder)
{
#if PG_VERSION_NUM >= 160000
    return find_placeholder_info(root, placeholder);
#else
    return find_placeholder_info(root, placeholder, false);
#endif
}

// The equalities that an inner join of two base relations would test.
inline List *implied_equalities(PlannerInfo *root, RelOptInfo *outer, RelOptInfo *inner)
{
    Relids both = bms_union(outer->relids, inner->relids);
#if PG_VERSION_NUM >= 160000
    return generate_join_implied_equalities(root, both, outer->relids, inner, nullptr);
#else
    return generate_join_implied_equalities(root, both, outer->relids, inner);
#endif
}

// Plans a subquery for all its rows. From 17 the planner can be told of a set operation above it.
inline PlannerInfo *plan_subquery(PlannerInfo *root, Query *query)
{
#if PG_VERSION_NUM >= 170000
    return subquery_planner(root->glob, query, root, false, 0, nullptr);
#else
    return subquery_planner(root->glob, query, root, false, 0);
#endif
}

// Makes a scan that passes on all columns of a subquery. From 16 that is known to cost nothing.
inline Path *scan_subquery(PlannerInfo *root, RelOptInfo *rel, Path *subquery)
{
#if PG_VERSION_NUM >= 160000
    return &create_subqueryscan_path(root, rel, subquery, true, NIL, nullptr)->path;
#else
    Path *scan = &create_subqueryscan_path(root, rel, subquery, NIL, nullptr)->path;
    scan->total_cost = subquery->total_cost;
    return scan;
#endif
}

// Finds or makes the class of a value that is sorted by. Before 16 the caller could name outer joins that null
// it.
inline EquivalenceClass *class_for_sorting(PlannerInfo *root, Expr *value, List *families, Oid type,
                                           Oid collation)
{
#if PG_VERSION_NUM >= 160000
    return get_eclass_for_sort_expr(root, value, families, type, collation, 0, nullptr, true);
#else
    return get_eclass_for_sort_expr(root, value, nullptr, families, type, collation, 0, nullptr, true);
#endif
}

// From 18 a pathkey gives its direction as a CompareType, and no longer as a B-tree strategy.
inline bool descends(const PathKey *pathkey)
{
#if PG_VERSION_NUM >= 180000
    return pathkey->pk_cmptype == COMPARE_GT;
#else
    return pathkey->pk_strategy == BTGreaterStrategyNumber;
#endif
}

inline PathKey *ascending_pathkey(PlannerInfo *root, EquivalenceClass *sort_class, Oid family, bool nulls_first)
{
#if PG_VERSION_NUM >= 180000
    return make_canonical_pathkey(root, sort_class, family, COMPARE_LT, nulls_first);
#else
    return make_canonical_pathkey(root, sort_class, family, BTLessStrategyNumber, nulls_first);
#endif
}

inline PathKey *pathkey_like(PlannerInfo *root, EquivalenceClass *sort_class, const PathKey *model)
{
#if PG_VERSION_NUM >= 180000
    return make_canonical_pathkey(root, sort_class, model->pk_opfamily, model->pk_cmptype,
                                  model->pk_nulls_first);
#else
    return make_canonical_pathkey(root, sort_class, model->pk_opfamily, model->pk_strategy,
                                  model->pk_nulls_first);
#endif
}

// Returns the fraction of each side of an equality that a merge in this order passes over before the other
// begins.
inline std::array<double, 2> merge_join_starts(PlannerInfo *root, Expr *equality, Oid family, bool descends,
                                               bool nulls_first)
{
#if PG_VERSION_NUM >= 180000
    const CompareType direction = descends ? COMPARE_GT : COMPARE_LT;
#else
    const int direction = descends ? BTGreaterStrategyNumber : BTLessStrategyNumber;
#endif
    std::array<double, 2> starts{};
    std::array<double, 2> ends{};
    mergejoinscansel(root, reinterpret_cast<Node *>(equality), family, direction, nulls_first, &starts[0],
                     &ends[0], &starts[1], &ends[1]);
    return starts;
}

// From 16 an aggregate can be marked as having sorted input.
inline void clear_presorted([[maybe_unused]] Aggref *call)
{
#if PG_VERSION_NUM >= 160000
    call->aggpresorted = false;
#endif
}

inline Node *flatten_join_aliases(Query *query, Node *node)
{
#if PG_VERSION_NUM >= 160000
    return flatten_join_alias_vars(nullptr, query, node);
#else
    return flatten_join_alias_vars(query, node);
#endif
}

inline AclResult check_execute(Oid function, Oid role)
{
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
    return pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
}

// From 16 the rights that a query needs are listed beside its range table.
inline void clear_range_table(Query *query)
{
    query->rtable = NIL;
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = NIL;
#endif
}

inline void take_range_table(Query *query, const Query *from)
{
    query->rtable = from->rtable;
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = from->rteperminfos;
#endif
}

// Returns what has the selectedCols and the checkAsUser of a table.
inline const auto *rights_of([[maybe_unused]] const Query *query, RangeTblEntry *table)
{
#if PG_VERSION_NUM >= 160000
    return getRTEPermissionInfo(query->rteperminfos, table);
#else
    return table;
#endif
}

// Copies a table of another query to the end of this one's range table, with the rights that it needs.
inline RangeTblEntry *add_table(Query *query, [[maybe_unused]] const Query *from, RangeTblEntry *table)
{
    auto *copy = static_cast<RangeTblEntry *>(copyObjectImpl(table));
    query->rtable = lappend(query->rtable, copy);
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = lappend(query->rteperminfos, copyObjectImpl(rights_of(from, table)));
    copy->perminfoindex = list_length(query->rteperminfos);
#endif
    return copy;
}

// Before 18 the executor is also told whether it will be called again.
inline void run_to_end(QueryDesc *statement)
{
#if PG_VERSION_NUM >= 180000
    ExecutorRun(statement, ForwardScanDirection, 0);
#else
    ExecutorRun(statement, ForwardScanDirection, 0, true);
#endif
}

// Returns the comparisons of a window function that the query above filters by, and that end a partition once
// they fail. Before 17 the window has them, and from 17 the function.
inline List *run_conditions([[maybe_unused]] const WindowClause *window, [[maybe_unused]] WindowFunc *call)
{
#if PG_VERSION_NUM >= 170000
    List *conditions = NIL;
    ListCell *cell;
    foreach (cell, call->runCondition) {
        const WindowFuncRunCondition *test = lfirst_node(WindowFuncRunCondition, cell);
        Expr *left = test->wfunc_left ? (Expr *)call : test->arg;
        Expr *right = test->wfunc_left ? test->arg : (Expr *)call;
        conditions =
            lappend(conditions, make_opclause(test->opno, BOOLOID, false, left, right, InvalidOid, InvalidOid));
    }
    return conditions;
#else
    return window->runCondition;
#endif
}

// Makes a query ask for no right to any particular column of its own tables.
inline void forget_selected_columns(Query *query)
{
    ListCell *cell;
#if PG_VERSION_NUM >= 160000
    foreach (cell, query->rteperminfos)
        lfirst_node(RTEPermissionInfo, cell)->selectedCols = nullptr;
#else
    foreach (cell, query->rtable)
        lfirst_node(RangeTblEntry, cell)->selectedCols = nullptr;
#endif
}

// The grouping columns that are left once the planner has dropped the redundant ones.
inline List *group_clauses(const PlannerInfo *root)
{
#if PG_VERSION_NUM >= 160000
    return root->processed_groupClause;
#else
    return root->parse->groupClause;
#endif
}

// From 16 an ordered aggregate may count on the planner to have sorted its input.
inline void make_aggregates_sort([[maybe_unused]] PlannerInfo *root)
{
#if PG_VERSION_NUM >= 160000
    ListCell *info;
    ListCell *call;
    foreach (info, root->agginfos)
        foreach (call, lfirst_node(AggInfo, info)->aggrefs)
            clear_presorted(lfirst_node(Aggref, call));
#endif
}

// Returns the conditions that the server has taken from the query above, to stop a window early, and makes the
// path return all rows. Before 17 they are in the window's clause, which is shared with the query.
inline List *take_run_conditions(WindowAggPath *path)
{
    path->qual = NIL;
    path->topwindow = true;
#if PG_VERSION_NUM >= 170000
    return std::exchange(path->runCondition, NIL);
#else
    path->winclause = static_cast<WindowClause *>(copyObjectImpl(path->winclause));
    return std::exchange(path->winclause->runCondition, NIL);
#endif
}

// From 18 the select list and HAVING read grouping expressions through a range table entry. Returns those
// expressions.
inline List *hidden_group_expressions([[maybe_unused]] const Query *query)
{
#if PG_VERSION_NUM >= 180000
    ListCell *cell;
    foreach (cell, query->rtable)
        if (lfirst_node(RangeTblEntry, cell)->rtekind == RTE_GROUP)
            return lfirst_node(RangeTblEntry, cell)->groupexprs;
#endif
    return NIL;
}

// Puts those back where earlier servers have them.
inline void inline_group_expressions([[maybe_unused]] Query *query)
{
#if PG_VERSION_NUM >= 180000
    if (!query->hasGroupRTE)
        return;
    query->targetList = (List *)flatten_group_exprs(nullptr, query, (Node *)query->targetList);
    query->havingQual = flatten_group_exprs(nullptr, query, query->havingQual);
    query->hasGroupRTE = false;
    ListCell *cell;
    foreach (cell, query->rtable) {
        RangeTblEntry *entry = lfirst_node(RangeTblEntry, cell);
        if (entry->rtekind == RTE_GROUP) {
            entry->rtekind = RTE_RESULT;
            entry->groupexprs = NIL;
        }
    }
#endif
}

// From 18 the planner keeps a condition out of WHERE if it can tell equal grouping keys apart, but only where
// it reads them through such an entry. Adds one for these expressions, and returns its index; before 18, 0.
inline int add_group_entry([[maybe_unused]] Query *query, [[maybe_unused]] List *expressions)
{
#if PG_VERSION_NUM >= 180000
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_GROUP;
    entry->groupexprs = expressions;
    entry->eref = makeAlias("*GROUP*", NIL);
    for (int i = 0; i < list_length(expressions); i++)
        entry->eref->colnames = lappend(entry->eref->colnames, makeString(pstrdup("?column?")));
    query->rtable = lappend(query->rtable, entry);
    query->hasGroupRTE = true;
    return list_length(query->rtable);
#else
    return 0;
#endif
}

// The server's tree walkers take callbacks without a prototype in 15, and are macros from 16.
#if PG_VERSION_NUM >= 160000
using Walker = tree_walker_callback;
using Mutator = tree_mutator_callback;
#else
using Walker = bool (*)();
using Mutator = Node *(*)();
#endif

} // namespace temporal::compat
