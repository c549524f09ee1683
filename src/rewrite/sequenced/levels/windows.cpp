#include "rewrite/sequenced/levels/windows.hpp"

#include "rewrite/sequenced/levels/lifting.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

bool picks_first_rows(Query *query)
{
    return query->hasDistinctOn && shows_marker(query);
}

Node *make_at_most(Expr *rank, int64 limit)
{
    const Oid at_most = get_opfamily_member(INTEGER_BTREE_FAM_OID, INT8OID, INT8OID, BTLessEqualStrategyNumber);
    return as_node(make_operator(at_most, rank, make_bigint(limit)));
}

// Returns whether an expression is just a column that a window function of a sequenced subquery gives.
bool is_window_column(const Query *query, Node *expression)
{
    check_stack_depth();
    const Var *column = node_as(Var, expression);
    if (column == nullptr || column->varlevelsup > 0 || column->varattno <= 0)
        return false;
    const RangeTblEntry *item = rt_fetch(column->varno, query->rtable);
    if (item->rtekind != RTE_SUBQUERY)
        return false;
    Query *source = item->subquery;
    Expr *value = get_tle_by_resno(source->targetList, column->varattno)->expr;
    return IsA(value, WindowFunc) ? is_marked(source) : is_window_column(source, as_node(value));
}

std::optional<int64> greatest_constant(Node *array)
{
    const ArrayExpr *list = node_as(ArrayExpr, array);
    std::optional<int64> greatest;
    for (Node *element : Each<Node>(list != nullptr ? list->elements : NIL)) {
        element = strip_implicit_coercions(element);
        const Const *value = node_as(Const, element);
        if (value == nullptr || value->constisnull || value->consttype != INT4OID)
            return std::nullopt;
        greatest = std::max<int64>(greatest.value_or(0), DatumGetInt32(value->constvalue));
    }
    return greatest;
}

// The server pushes no list into a window, so IN (1, 2, 3) gets the condition <= 3 beside it.
void limit_listed_ranks(Query *query)
{
    for (Node *condition :
         Each<Node>(query->jointree != nullptr ? conjuncts_of(query->jointree->quals) : NIL)) {
        const ScalarArrayOpExpr *test = node_as(ScalarArrayOpExpr, condition);
        if (test == nullptr || !test->useOr ||
            !Function{get_opcode(test->opno)}.is_any_of({F_INT8EQ, F_INT84EQ}))
            continue;
        const std::optional<int64> limit = greatest_constant(nth<Node>(test->args, 1));
        if (limit && is_window_column(query, nth<Node>(test->args, 0)))
            query->jointree->quals =
                make_and_qual(query->jointree->quals, make_at_most(nth<Expr>(test->args, 0), *limit));
    }
}

// The server would inline such a CTE, were it not that the marker and what it is rewritten to are volatile.
bool should_inline(const CommonTableExpr *cte)
{
    if (cte->cterefcount != 1 || cte->cterecursive || cte->ctematerialized == CTEMaterializeAlways)
        return false;
    bool has_windows = false;
    bool only_reads = true;
    for_each_node(cte->ctequery, [&](Node *node) {
        if (Query *level = node_as(Query, node)) {
            has_windows |= (level->hasWindowFuncs || level->hasDistinctOn) && is_marked(level);
            only_reads &= level->commandType == CMD_SELECT && level->rowMarks == NIL;
        }
    });
    return has_windows && only_reads && !is_volatile(cte->ctequery);
}

// Puts a WITH query of this level in the place of its only reference.
void inline_cte(Query *query, const CommonTableExpr *cte)
{
    for_each_cte_reference(as_node(query), [&](RangeTblEntry *item, Index depth) {
        if (item->ctelevelsup != depth || strcmp(item->ctename, cte->ctename) != 0)
            return;
        item->rtekind = RTE_SUBQUERY;
        item->subquery = castNode(Query, cte->ctequery);
        push_down(item->subquery, static_cast<int>(depth));
        item->ctename = nullptr;
        item->ctelevelsup = 0;
        item->coltypes = item->coltypmods = item->colcollations = NIL;
    });
}

// Moves the windows of a query, whose only FROM item has the period as its first column, to a level in between.
void isolate_windows(Query *query, const MarkerCalls &calls)
{
    Var *whole = column_of(1, nth<TargetEntry>(rt_fetch(1, query->rtable)->subquery->targetList, 0));
    TargetEntry *period = add_column(query, as_expr(whole), nullptr);
    period->resjunk = true;
    const SortGroupClause *by_period = make_group_clause(period, query->targetList);
    for (WindowClause *window : Each<WindowClause>(query->windowClause))
        window->partitionClause = lappend(list_copy(window->partitionClause), copy_of(by_period));

    Query *level = lift_above_body(query, true, nullptr, NIL);
    get_sortgroupref_tle(by_period->tleSortGroupRef, level->targetList)->expr =
        calls.call(Marker::grouped, list_of(whole));
    // A window function splits the rows even if nobody reads its value, and the server never drops a sort key.
    for (TargetEntry *entry : Each<TargetEntry>(level->targetList))
        if (IsA(entry->expr, WindowFunc))
            assignSortGroupRef(entry, level->targetList);
    add_column(level, calls.call(Marker::valid, witness_id, list_of(make_all_time(calls.range_type()))),
               nullptr)
        ->resjunk = true;
}

// Returns a hidden entry of the select list that numbers the rows of each partition.
TargetEntry *add_row_number(Query *query, List *partition, List *order)
{
    assert(query->windowClause == NIL);
    WindowClause *window = makeNode(WindowClause);
    window->partitionClause = copy_of(partition);
    window->orderClause = copy_of(order);
    window->frameOptions = FRAMEOPTION_DEFAULTS;
    window->winref = 1;
    query->windowClause = list_of(window);
    query->hasWindowFuncs = true;

    WindowFunc *call = makeNode(WindowFunc);
    call->winfnoid = F_ROW_NUMBER;
    call->wintype = INT8OID;
    call->winref = window->winref;
    call->location = -1;
    TargetEntry *entry = add_column(query, as_expr(call), nullptr);
    entry->resjunk = true;
    return entry;
}

Query *split_off_first_rows(Query *query, FuncExpr *marker)
{
    List *partition = std::exchange(query->distinctClause, NIL);
    query->hasDistinctOn = false;
    // At an instant all rows have the same period, so a sort key over it decides nothing.
    List *order = NIL;
    for (SortGroupClause *key : Each<SortGroupClause>(query->sortClause))
        if (get_sortgroupref_clause_noerr(key->tleSortGroupRef, partition) == nullptr &&
            !has_marker_outside_aggregates(get_sortgroupclause_expr(key, query->targetList)))
            order = lappend(order, key);
    // DISTINCT ON chooses among the rows that set-returning functions have made, so those go to the body whole.
    List *keys = list_concat_copy(partition, order);
    for (TargetEntry *entry : Each<TargetEntry>(query->targetList)) {
        if (!expression_returns_set(as_node(entry->expr)))
            continue;
        if (has_marker_outside_aggregates(entry->expr))
            refuse("with DISTINCT ON, a set-returning function cannot read valid_time()",
                   "Select the first rows in a subquery, and call the function in the query above.");
        SortGroupClause *whole = makeNode(SortGroupClause);
        whole->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
        keys = lappend(keys, whole);
    }

    Query *body = lift_above_body(query, true, marker, keys);
    const TargetEntry *place = add_row_number(query, partition, order);
    isolate_windows(query, MarkerCalls(marker));
    query->jointree->quals = make_at_most(place->expr, 1);
    return body;
}

// Drops the hidden columns that served only the clauses which have moved.
void drop_unused_columns(Query *query)
{
    List *keys = list_concat_copy(query->sortClause, query->distinctClause);
    for (TargetEntry *entry : Each<TargetEntry>(std::exchange(query->targetList, NIL))) {
        if (get_sortgroupref_clause_noerr(entry->ressortgroupref, keys) == nullptr)
            entry->ressortgroupref = 0;
        if (entry->resjunk && entry->ressortgroupref == 0)
            continue;
        query->targetList = lappend(query->targetList, entry);
        entry->resno = static_cast<AttrNumber>(list_length(query->targetList));
    }
}

} // namespace

bool has_windows_over_time(Query *query)
{
    return (query->hasWindowFuncs || picks_first_rows(query)) &&
           (!is_grouped(query) || groups_by_marker(query));
}

void expose_filters_on_ranks(Query *query)
{
    for (CommonTableExpr *cte : Each<CommonTableExpr>(list_copy(query->cteList))) {
        if (!should_inline(cte))
            continue;
        query->cteList = list_delete_ptr(query->cteList, cte);
        inline_cte(query, cte);
    }
    limit_listed_ranks(query);
}

Query *split_off_windows(Query *query, FuncExpr *marker)
{
    assert(has_windows_over_time(query));
    Query *body = nullptr;
    if (picks_first_rows(query)) {
        body = split_off_first_rows(query, marker);
    } else {
        body = lift_above_body(query, false, marker, keys_of_windows(query));
        isolate_windows(query, MarkerCalls(marker));
    }
    drop_unused_columns(query);
    return body;
}

} // namespace temporal::sequenced
