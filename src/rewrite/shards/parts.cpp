#include "rewrite/shards/parts.hpp"

#include "rewrite/sequenced/placement.hpp"

namespace temporal::shards {

using namespace sequenced;

namespace {

bool only_appends(Node *tree)
{
    check_stack_depth();
    const SetOperationStmt *operation = node_as(SetOperationStmt, tree);
    return operation == nullptr || (operation->op == SETOP_UNION && operation->all &&
                                    only_appends(operation->larg) && only_appends(operation->rarg));
}

// A gap of days or months between timestamps with time zone depends on the session's zone.
bool has_gap_in_local_time(Node *node)
{
    if (marker_of(node) != Marker::island ||
        getBaseType(get_range_subtype(getBaseType(exprType(node)))) != TIMESTAMPTZOID)
        return false;
    for (Node *argument : Each<Node>(castNode(FuncExpr, node)->args)) {
        const Const *gap = node_as(Const, argument);
        if (getBaseType(exprType(argument)) == INTERVALOID &&
            (gap == nullptr || gap->constisnull || DatumGetIntervalP(gap->constvalue)->day != 0 ||
             DatumGetIntervalP(gap->constvalue)->month != 0))
            return true;
    }
    return false;
}

bool can_be_written(const Query *level)
{
    // The body of an inlined function may use its arguments where a subquery could not use outer columns.
    for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
        if (item->rtekind == RTE_SUBQUERY && item->functions != NIL && !is_self_contained(item->subquery))
            return false;
    return level->commandType == CMD_SELECT && level->rowMarks == NIL;
}

// Makes the hidden sort keys of a query its last columns.
void show_sort_keys(Query *query)
{
    std::array<List *, 2> entries{};
    for (TargetEntry *entry : Each<TargetEntry>(query->targetList)) {
        entry->resjunk &= get_sortgroupref_clause_noerr(entry->ressortgroupref, query->sortClause) == nullptr;
        if (entry->resname == nullptr)
            entry->resname = pstrdup("?column?");
        entries[entry->resjunk] = lappend(entries[entry->resjunk], entry);
    }
    query->targetList = list_concat(entries[0], entries[1]);
    for (int i = 0; i < list_length(query->targetList); i++)
        nth<TargetEntry>(query->targetList, i)->resno = static_cast<AttrNumber>(i + 1);
}

// The deparser names a sort key by its column, which must then be the only one of that name. All columns are
// renamed, so that no new name can meet an old one.
void make_names_unique(Query *query, List *names)
{
    if (list_length(list_union(NIL, names)) == list_length(names))
        return;
    for (int i = 0; i < list_length(names); i++) {
        char *name = nth<TargetEntry>(query->targetList, i)->resname = psprintf("column %d", i + 1);
        lfirst(list_nth_cell(names, i)) = makeString(name);
    }
}

} // namespace

bool is_sequenced(Query *level)
{
    return is_marked(level) || contains(list_of(level->targetList, compat::hidden_group_expressions(level)),
                                        [](Node *node) { return marker_of(node) == Marker::island; });
}

bool has_markers(Query *query)
{
    return calls_anywhere(query, Marker::valid_time) || calls_anywhere(query, Marker::island);
}

bool rechecks_rows_in(const Part &part)
{
    Query *level = part.query;
    // The rewrite keeps a sequenced level apart from those above, so no recheck reaches into it.
    return (part.rechecks_rows && (level->setOperations != nullptr || !is_sequenced(level))) ||
           rechecks_changed_rows(level);
}

List *parts_below(const Part &part)
{
    Query *level = part.query;
    const bool rechecks_rows = rechecks_rows_in(part);
    List *parts = NIL;
    const auto add = [&](Query *query, bool is_independent) {
        parts = lappend(parts, create<Part>(Part{query, level, is_independent, rechecks_rows}));
    };

    for (const CommonTableExpr *cte : Each<CommonTableExpr>(level->cteList))
        add(castNode(Query, cte->ctequery), true);
    const bool combines_instants =
        level->setOperations != nullptr && (!part.is_independent || !only_appends(level->setOperations));
    for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
        if (item->rtekind == RTE_SUBQUERY)
            add(item->subquery, !combines_instants || !is_marked(item->subquery));
    const auto add_sublink = [&](Node *node) {
        if (const SubLink *link = node_as(SubLink, node)) {
            Query *query = castNode(Query, link->subselect);
            add(query, !is_marked(query) || asks_for_any_row(link, level->rtable != NIL));
        }
        return false;
    };
    walk_children(
        as_node(level), [&](Node *clause) { return contains(clause, add_sublink); }, QTW_IGNORE_JOINALIASES);
    return parts;
}

bool is_self_contained(Query *query)
{
    bool reads_outside = false;
    for_each_var(as_node(query), [&](const Var *, int levels_up) { reads_outside |= levels_up > 0; });
    for_each_cte_reference(as_node(query), [&](const RangeTblEntry *item, Index depth) {
        reads_outside |= item->ctelevelsup > depth;
    });
    return !reads_outside;
}

bool can_travel(Query *query)
{
    // enclose() leaves LIMIT and OFFSET above the query's WITH clause, which a subquery in them might read.
    bool can = !checkExprHasSubLink(query->limitCount) && !checkExprHasSubLink(query->limitOffset);
    for (const TargetEntry *entry : Each<TargetEntry>(query->targetList)) {
        const Oid type = exprType(as_node(entry->expr));
        can &= type == UNKNOWNOID || get_typtype(type) != TYPTYPE_PSEUDO;
    }
    for_each_node(as_node(query), [&](Node *node) {
        can &= IsA(node, Query) ? can_be_written(castNode(Query, node)) : !has_gap_in_local_time(node);
    });
    return can;
}

void select_all_from(Query *query, Query *source)
{
    Query *select = make_select();
    select->querySource = query->querySource;
    select->queryId = query->queryId;
    select->canSetTag = query->canSetTag;
    select->stmt_location = query->stmt_location;
    select->stmt_len = query->stmt_len;
    select_from(select, source);
    for (const TargetEntry *entry : Each<TargetEntry>(source->targetList)) {
        if (entry->resjunk)
            continue;
        TargetEntry *column = add_column(select, as_expr(column_of(1, entry)), entry->resname);
        column->resorigtbl = entry->resorigtbl;
        column->resorigcol = entry->resorigcol;
    }
    *query = *select;
}

Query *move_to_subquery(Query *query)
{
    Query *body = makeNode(Query);
    *body = *query;
    push_down(body, 1);
    select_all_from(query, body);
    // The text of a subquery in FROM needs an alias.
    RangeTblEntry *item = rt_fetch(1, query->rtable);
    make_names_unique(body, item->eref->colnames);
    item->alias = copy_of(item->eref);
    return body;
}

Query *enclose(Query *query)
{
    for_each_node(as_node(query), [](Node *node) {
        if (Query *level = node_as(Query, node))
            compat::inline_group_expressions(level);
    });
    const int shown = count_nonjunk_tlist_entries(query->targetList);
    Node *count = std::exchange(query->limitCount, nullptr);
    Node *offset = std::exchange(query->limitOffset, nullptr);
    const LimitOption option = std::exchange(query->limitOption, LIMIT_OPTION_COUNT);
    show_sort_keys(query);

    Query *body = move_to_subquery(query);
    query->limitCount = count;
    query->limitOffset = offset;
    query->limitOption = option;
    // With DISTINCT ON, the order also chooses the rows.
    query->sortClause = body->hasDistinctOn ? copy_of(body->sortClause) : std::exchange(body->sortClause, NIL);
    for (TargetEntry *entry : Each<TargetEntry>(query->targetList)) {
        const Index key = nth<TargetEntry>(body->targetList, entry->resno - 1)->ressortgroupref;
        entry->ressortgroupref = get_sortgroupref_clause_noerr(key, query->sortClause) != nullptr ? key : 0;
        entry->resjunk = entry->resno > shown;
    }
    return body;
}

void describe_columns(RangeTblEntry *item, List *targets)
{
    for (const TargetEntry *entry : Each<TargetEntry>(targets)) {
        item->coltypes = lappend_oid(item->coltypes, exprType(as_node(entry->expr)));
        item->coltypmods = lappend_int(item->coltypmods, exprTypmod(as_node(entry->expr)));
        item->colcollations = lappend_oid(item->colcollations, exprCollation(as_node(entry->expr)));
    }
}

bool reads_column(const Query *level, RangeTblEntry *table, AttrNumber column)
{
    const Bitmapset *read = compat::rights_of(level, table)->selectedCols;
    return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, read) ||
           (column > 0 && bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, read));
}

} // namespace temporal::shards
