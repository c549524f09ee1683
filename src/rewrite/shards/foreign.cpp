#include "rewrite/shards/foreign.hpp"

#include "pg/base/plans.hpp"
#include "pg/internals/foreign_scan.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/rewrite.hpp"
#include "rewrite/shards/locality.hpp"
#include "rewrite/shards/parts.hpp"
#include "rewrite/shards/remote_sql.hpp"
#include "rewrite/shards/sendable.hpp"

namespace temporal::shards::foreign {

using namespace sequenced;

namespace {

struct SentPart {
    Layout layout;
    RemoteSql sql;
    List *columns; // This is the select list of the proxy.
};

// A placeholder is a witness (see is_witness), so it raises an error if it is ever evaluated. Inside it is a
// call of num_nulls() with these arguments. The first is volatile, which keeps the planner from merging the
// proxy with the query above, and from moving conditions into it. The parameters are those of the first column.
enum LabelArgument { volatile_argument, part_argument, column_argument, first_parameter };

Expr *make_placeholder(const MarkerCalls &calls, int part, const TargetEntry *column, List *parameters)
{
    List *label = list_of(make_call(F_CLOCK_TIMESTAMP, TIMESTAMPTZOID, NIL), make_integer(part),
                          make_integer(column->resno));
    Expr *is_labelled = make_not_null(make_call(F_NUM_NULLS, INT4OID, list_concat(label, parameters)));
    Expr *witness =
        calls.call(Marker::valid, witness_id, list_of(only_if(is_labelled, make_all_time(calls.range_type()))));
    return only_if(witness, make_null_like(column->expr), make_null_like(column->expr));
}

// Returns the arguments in the label of a placeholder, or none for any other expression.
List *label_in(Expr *expression)
{
    List *label = NIL;
    if (contains(expression, is_witness))
        contains(expression, [&](Node *node) {
            label = call_of(node).oid == F_NUM_NULLS ? call_of(node).arguments : NIL;
            return label != NIL;
        });
    return label;
}

int number_in(List *label, LabelArgument argument)
{
    return DatumGetInt32(list_nth_node(Const, label, argument)->constvalue);
}

// Adds the other tables and the views of a query to the proxy's range table. It reads none of them, but the
// executor checks the rights to them all the same, and a cached plan depends on them.
void add_unread_tables(Query *proxy, Query *query, const RangeTblEntry *read)
{
    for_each_node(as_node(query), [&](Node *node) {
        const Query *level = node_as(Query, node);
        for (RangeTblEntry *item : Each<RangeTblEntry>(level != nullptr ? level->rtable : NIL)) {
            if (!OidIsValid(item->relid) || item == read)
                continue;
            // From PostgreSQL 16, the subquery that a view has become also stands for the view.
            RangeTblEntry *added = compat::add_table(proxy, level, item);
            if (added->rtekind == RTE_SUBQUERY)
                added->subquery = make_select();
        }
    });
}

Query *make_proxy(Query *query, const SentPart &part, int number, const MarkerCalls &calls, List *pruning)
{
    const Table &table = part.layout.first();
    Query *proxy = make_select();
    compat::add_table(proxy, table.level, table.entry());
    add_unread_tables(proxy, query, table.entry());
    proxy->jointree = makeFromExpr(list_of(make_reference(1)),
                                   pruning != NIL ? as_node(make_ands_explicit(pruning)) : nullptr);
    for (const TargetEntry *column : Each<TargetEntry>(query->targetList))
        add_column(proxy,
                   make_placeholder(calls, number, column, column->resno == 1 ? part.sql.parameters : NIL),
                   column->resname);
    return proxy;
}

// Returns whether each row of the join tree has a row of that FROM item.
bool is_never_padded(Node *tree, int index)
{
    check_stack_depth();
    if (const JoinExpr *join = node_as(JoinExpr, tree))
        return ((join->jointype == JOIN_INNER || join->jointype == JOIN_LEFT) &&
                is_never_padded(join->larg, index)) ||
               ((join->jointype == JOIN_INNER || join->jointype == JOIN_RIGHT) &&
                is_never_padded(join->rarg, index));
    for (Node *item : Each<Node>(IsA(tree, FromExpr) ? castNode(FromExpr, tree)->fromlist : NIL))
        if (is_never_padded(item, index))
            return true;
    return IsA(tree, RangeTblRef) && castNode(RangeTblRef, tree)->rtindex == index;
}

// Returns those conditions of the level above that read only the part, as conditions on a first FROM item.
Node *filters_from_above(const Part &part, const Layout &layout)
{
    // Before PostgreSQL 17, a MERGE has its ON in the place of WHERE, though it needs the rows that fail it
    // too.
    if (part.parent == nullptr || part.parent->commandType == CMD_MERGE)
        return nullptr;
    Node *filters = nullptr;
    for (int index = 1; index <= list_length(part.parent->rtable); index++) {
        const RangeTblEntry *item = rt_fetch(index, part.parent->rtable);
        if (item->subquery != part.query || item->security_barrier ||
            !is_never_padded(as_node(part.parent->jointree), index))
            continue;
        for (Node *condition : Each<Node>(conjuncts_of(part.parent->jointree->quals))) {
            const bool reads_more = contains(condition, [&](Node *node) {
                const Var *column = node_as(Var, node);
                return column != nullptr ? column->varno != index || column->varlevelsup > 0
                                         : IsA(node, SubLink) || IsA(node, Aggref) || is_marker(node);
            });
            if (reads_more || !can_send(condition, layout))
                continue;
            Node *filter = copy_of(condition);
            ChangeVarNodes(filter, index, 1, 0);
            filters = make_and_qual(filters, filter);
        }
    }
    return filters;
}

// A query that needs none of our nodes is not sent. postgres_fdw sends its scans and inner joins anyway, and
// can also use them for lookups.
bool needs_our_nodes(Query *original)
{
    Query *query = copy_of(original);
    rewrite(query, NIL);
    bool needs = false;
    for_each_node(as_node(query),
                  [&](Node *node) { needs |= marker_of(node) == Marker::split || is_group_period(node); });
    return needs;
}

MarkerCalls calls_for(Query *query)
{
    const FuncExpr *marker = nullptr;
    for_each_node(as_node(query), [&](Node *node) {
        marker = is_written(marker_of(node)) ? castNode(FuncExpr, node) : marker;
    });
    return MarkerCalls(marker);
}

// Replaces the part if it can be sent, and returns its description. Otherwise it returns null.
SentPart *send(const Part &part, int number)
{
    std::optional<Layout> layout = part.is_independent ? layout_of(part.query) : std::nullopt;
    if (!layout || !is_self_contained(part.query) || !can_travel(part.query))
        return nullptr;
    Query *local = copy_of(part.query);
    Query *remote = enclose(local);
    move_to_subquery(remote);
    if (local->limitCount == nullptr && local->limitOffset == nullptr)
        remote->jointree->quals = filters_from_above(part, *layout);
    if (remote->targetList == NIL)
        add_column(remote, as_expr(makeBoolConst(true, false)), "found");

    layout = layout_of(remote);
    const std::optional<List *> pruning = layout ? pruning_for_shards(remote, *layout) : std::nullopt;
    if (!layout || !pruning || !can_send(as_node(remote), *layout) || !needs_our_nodes(part.query))
        return nullptr;
    // No shard need return more than the first rows.
    if (local->limitOffset == nullptr && local->limitCount != nullptr && can_send(local->limitCount, *layout)) {
        remote->sortClause = local->sortClause;
        remote->limitCount = local->limitCount;
        remote->limitOption = local->limitOption;
        for (const TargetEntry *entry : Each<TargetEntry>(local->targetList))
            nth<TargetEntry>(remote->targetList, entry->resno - 1)->ressortgroupref = entry->ressortgroupref;
    }

    auto *sent = create<SentPart>(SentPart{*layout, write_query(remote, *layout), remote->targetList});
    RangeTblEntry *item = rt_fetch(1, local->rtable);
    item->subquery = make_proxy(remote, *sent, number, calls_for(remote), *pruning);
    item->alias = nullptr;
    if (item->eref->colnames == NIL)
        item->eref->colnames = list_of(makeString(pstrdup("found")));
    *part.query = *local;
    return sent;
}

void redirect(Plan *plan, PlannedStmt *statement, List *sent_parts)
{
    check_stack_depth();
    for (Plan *child : Each<Plan>(children_of(plan)))
        redirect(child, statement, sent_parts);
    ForeignScan *scan = node_as(ForeignScan, plan);
    List *label = scan != nullptr && plan->targetlist != NIL
                      ? label_in(nth<TargetEntry>(plan->targetlist, 0)->expr)
                      : NIL;
    if (label == NIL)
        return;
    const SentPart &part = *nth<SentPart>(sent_parts, number_in(label, part_argument));
    // The planner drops no volatile column, and has no reason to reorder them.
    if (list_length(plan->targetlist) != list_length(part.columns) || number_in(label, column_argument) != 1)
        elog(ERROR, "the scan of a shard does not have the columns of its sequenced query");
    const List *shards = part.layout.first().shards;
    int shard = 0;
    while (shard < list_length(shards) &&
           list_nth_oid(shards, shard) != rt_fetch(scan->scan.scanrelid, statement->rtable)->relid)
        shard++;
    if (shard == list_length(shards))
        ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                errmsg("a partition was attached while a sequenced query was planned"),
                errhint("Run the statement again."));
    give_query_to_scan(scan, statement, text_for_shard(part.sql, part.layout, shard), part.columns,
                       list_copy_tail(label, first_parameter));
}

} // namespace

List *send_parts(Query *statement)
{
    bool may_have_shards = false;
    for (const Table *table : Each<Table>(tables_of(statement)))
        may_have_shards |= table->entry()->relkind != RELKIND_RELATION;
    List *sent_parts = NIL;
    for_each_part({statement}, [&](const Part &part) {
        if (!may_have_shards || !has_markers(part.query))
            return false;
        SentPart *sent = send(part, list_length(sent_parts));
        if (sent != nullptr)
            sent_parts = lappend(sent_parts, sent);
        return sent == nullptr;
    });
    return sent_parts;
}

void redirect_scans(PlannedStmt *plan, List *sent_parts)
{
    for (Plan *tree : Each<Plan>(sent_parts != NIL ? trees_of(plan) : NIL))
        redirect(tree, plan, sent_parts);
    // The texts name the remote tables of all these, so the plan must be made again when one is altered.
    for (const SentPart *part : Each<SentPart>(sent_parts))
        for (const Table *table : Each<Table>(part->layout.tables))
            plan->relationOids = list_concat(plan->relationOids, table->shards);
}

} // namespace temporal::shards::foreign
