#include "rewrite/shards/fetches.hpp"

#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/risky_periods.hpp"

namespace temporal::shards::citus {

using namespace sequenced;

namespace {

// The coordinator has no statistics on these tables. Many rows are the safer guess.
constexpr double guessed_rows = 100000;

} // namespace

Query *make_fetch(Query *source, const char *alias, bool rechecks_rows)
{
    Query *query = make_select();
    select_all_from(query, source);
    RangeTblEntry *item = rt_fetch(1, query->rtable);
    item->rtekind = RTE_NAMEDTUPLESTORE;
    item->eref->aliasname = pstrdup(alias);
    item->enrname = pstrdup(fetch_node_name);
    item->enrtuples = guessed_rows;
    describe_columns(item, query->targetList);
    if (rechecks_rows)
        fence(query);
    return query;
}

void fetch_table(const Part &part, int index)
{
    RangeTblEntry *table = rt_fetch(index, part.query->rtable);
    bool is_plain = !table->lateral;
    for (AttrNumber column = -1; column > FirstLowInvalidHeapAttributeNumber; column--)
        is_plain &= !reads_column(part.query, table, column);
    if (!is_plain)
        refuse("a sequenced query that runs on the coordinator cannot read system columns of a distributed "
               "table, nor sample it laterally",
               other_planner_hint);

    Query *source = make_select();
    RangeTblEntry *moved = compat::add_table(source, part.query, table);
    ChangeVarNodes(as_node(moved->securityQuals), index, 1, 0);
    source->jointree->fromlist = list_of(make_reference(1));
    source->hasSubLinks = part.query->hasSubLinks;
    // The columns keep their numbers, as in a view, but those that nobody reads need no rights.
    Relation relation = table_open(table->relid, NoLock);
    for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++) {
        const FormData_pg_attribute *column = TupleDescAttr(RelationGetDescr(relation), i);
        Expr *value = column->attisdropped ? make_integer(0)
                                           : as_expr(makeVar(1, column->attnum, column->atttypid,
                                                             column->atttypmod, column->attcollation, 0));
        const bool is_read = !column->attisdropped && reads_column(part.query, table, column->attnum);
        char *name =
            add_column(source, is_read ? value : make_null_like(value), NameStr(column->attname))->resname;
        // A view knows no names for the columns that were added after it.
        if (i >= list_length(table->eref->colnames))
            table->eref->colnames = lappend(table->eref->colnames, makeString(name));
    }
    table_close(relation, NoLock);

    RangeTblEntry *item = makeNode(RangeTblEntry);
    item->rtekind = RTE_SUBQUERY;
    item->subquery = make_fetch(source, table->eref->aliasname, rechecks_rows_in(part));
    item->alias = table->alias;
    item->eref = table->eref;
    item->inFromCl = table->inFromCl;
    *table = *item;
}

bool is_fetch(const RangeTblEntry *entry)
{
    return entry->rtekind == RTE_NAMEDTUPLESTORE && entry->subquery != nullptr &&
           strcmp(entry->enrname, fetch_node_name) == 0;
}

Query *query_of_fetch(const RangeTblEntry *entry, List *columns, List *conditions)
{
    assert(is_fetch(entry));
    Query *query = copy_of(entry->subquery);
    move_to_subquery(query);
    List *all = std::exchange(query->targetList, NIL);
    const auto of_source = [&](Node *node) -> Node * {
        const Var *column = node_as(Var, node);
        return column != nullptr ? as_node(copy_of(nth<TargetEntry>(all, column->varattno - 1)->expr))
                                 : nullptr;
    };
    for (Var *column : Each<Var>(columns))
        add_column(query, as_expr(of_source(as_node(column))),
                   nth<TargetEntry>(all, column->varattno - 1)->resname);
    if (columns == NIL)
        add_column(query, as_expr(makeBoolConst(true, false)), "found");
    const auto belongs_to_plan = [](Node *node) {
        return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar);
    };
    for (Expr *condition : Each<Expr>(conditions))
        if (Expr *early = contains(condition, belongs_to_plan) ? nullptr : as_early_filter(condition))
            query->jointree->quals = make_and_qual(query->jointree->quals, as_node(replaced(early, of_source)));
    return query;
}

} // namespace temporal::shards::citus
