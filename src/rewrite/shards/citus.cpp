#include "rewrite/shards/citus.hpp"

#include "pg/input/risk.hpp"
#include "pg/internals/citus.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/safeguards.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/risky_periods.hpp"
#include "rewrite/shards/locality.hpp"
#include "rewrite/shards/parts.hpp"

namespace temporal::shards::citus {

using namespace sequenced;

namespace {

// The coordinator has no statistics on these tables. Many rows are the safer guess.
constexpr double guessed_rows = 100000;

struct Trial {
    // A function that runs during planning may call the planner too, but it has an error context of its own.
    const ErrorContextCallback *context = nullptr;
    bool was_cut = false;
};

Trial *current_trial = nullptr;
planner_hook_type citus_planner = nullptr;

int count_tables(const Query *level)
{
    int count = 0;
    for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
        count += is_citus_table(item);
    return count;
}

int count_all_tables(Query *query)
{
    int count = 0;
    for_each_node(as_node(query),
                  [&](Node *node) { count += IsA(node, Query) ? count_tables(castNode(Query, node)) : 0; });
    return count;
}

bool changes_or_locks_tables(Query *statement)
{
    bool found = false;
    for_each_node(as_node(statement), [&](Node *node) {
        const Query *level = node_as(Query, node);
        if (level == nullptr)
            return;
        found |= level->resultRelation > 0 && is_citus_table(rt_fetch(level->resultRelation, level->rtable));
        for (const RowMarkClause *lock : Each<RowMarkClause>(level->rowMarks))
            found |= is_citus_table(rt_fetch(lock->rti, level->rtable));
    });
    return found;
}

// Returns the sequenced queries that lie in no other, and counts the tables outside them.
List *outermost_sequenced(Query *statement, int *other_tables = nullptr)
{
    List *found = NIL;
    for_each_part({statement}, [&](const Part &part) {
        const bool is_found = is_sequenced(part.query);
        if (is_found)
            found = lappend(found, part.query);
        else if (other_tables != nullptr)
            *other_tables += count_tables(part.query);
        return !is_found;
    });
    return found;
}

// Makes the query a subquery that Citus can only take whole, and returns whether the shards can run it. Citus
// has rules of its own for that, but they let a query group by a key which an outer join has padded.
bool keep_whole(Query *query)
{
    if (!is_self_contained(query) || !can_travel(query))
        return false;
    Query *body = enclose(query);
    // Citus decides by the tree that the server's planner leaves, so the subquery must not be merged away.
    rt_fetch(1, query->rtable)->security_barrier = true;
    return pruning_for_shards(body, layout_in_citus(body)).has_value();
}

void materialize(Query *query)
{
    CommonTableExpr *cte = makeNode(CommonTableExpr);
    cte->ctequery = as_node(move_to_subquery(query));
    RangeTblEntry *item = rt_fetch(1, query->rtable);
    item->rtekind = RTE_CTE;
    item->subquery = nullptr;
    item->ctename = cte->ctename = item->eref->aliasname;
    describe_columns(item, query->targetList);
    cte->ctematerialized = CTEMaterializeAlways;
    cte->cterefcount = 1;
    cte->aliascolnames = cte->ctecolnames = item->eref->colnames;
    cte->ctecoltypes = item->coltypes;
    cte->ctecoltypmods = item->coltypmods;
    cte->ctecolcollations = item->colcollations;
    cte->location = -1;
    query->cteList = list_of(cte);
}

struct Request {
    const char *text = nullptr;
    int options = 0;
    ParamListInfo parameters = nullptr;

    PlannedStmt *plan_with_markers(Query *query, Trial *trial) const
    {
        Trial *const outer_trial = std::exchange(current_trial, trial);
        const bool did_travel = std::exchange(markers_travel, true);
        if (trial != nullptr)
            trial->context = error_context_stack;
        PlannedStmt *volatile plan = nullptr;
        PG_TRY();
        {
            plan = plan_with_other(citus_planner, query, text, options, parameters);
        }
        PG_FINALLY();
        {
            current_trial = outer_trial;
            markers_travel = did_travel;
        }
        PG_END_TRY();
        return plan;
    }

    // Returns null if Citus cannot run the query.
    PlannedStmt *try_to_plan(Query *query, Trial *trial) const
    {
        PlannedStmt *plan = nullptr;
        const bool is_planned = can_attempt(Risk::anything) &&
                                attempt(Risk::anything, [&] { plan = plan_with_markers(query, trial); });
        return is_planned && kind_of_citus_plan(plan) == CitusPlan::runs ? plan : nullptr;
    }

    PlannedStmt *try_whole(Query *query) const
    {
        Trial trial;
        PlannedStmt *plan = try_to_plan(copy_of(query), &trial);
        return trial.was_cut ? nullptr : plan;
    }
};

// Returns a copy in which Citus can only take each sequenced query whole, or null if one cannot travel.
Query *prepared_for_trial(Query *original)
{
    Query *query = copy_of(original);
    for (Query *part : Each<Query>(outermost_sequenced(query)))
        if (!keep_whole(part))
            return nullptr;
    return query;
}

// Returns a query with the columns of the source. Its one FROM item hides the source from every walker, and
// raises an error if it is ever scanned as what it claims to be.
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

// Returns whether the subquery could be replaced as a whole.
bool fetch_subquery(const Part &part, const Request &request)
{
    if (!part.is_independent || !is_self_contained(part.query) || !can_travel(part.query))
        return false;
    // Citus plans a join that moves rows between shards, but by default refuses to run it. So a plain subquery
    // is held to the same test, unless it has one table, whose aggregates Citus can compute in two steps.
    Query *source = prepared_for_trial(part.query);
    if (source == nullptr || (!has_markers(source) && count_all_tables(source) > 1 && !keep_whole(source)) ||
        request.try_whole(source) == nullptr)
        return false;
    *part.query = *make_fetch(source, "shards", part.rechecks_rows);
    return true;
}

void fetch_all(Query *statement, ParamListInfo parameters)
{
    for_each_part({statement}, [&](const Part &part) {
        if (count_all_tables(part.query) == 0 ||
            (part.query != statement && fetch_subquery(part, {.parameters = parameters})))
            return false;
        for (int index = 1; index <= list_length(part.query->rtable); index++)
            if (is_citus_table(rt_fetch(index, part.query->rtable)))
                fetch_table(part, index);
        return true;
    });
}

// A worker has the built-in functions for certain, but its own clock and time zone.
bool can_run_on_worker(Node *condition)
{
    const auto is_added = [](Oid function, void *) { return function >= FirstNormalObjectId; };
    return !contain_mutable_functions(condition) && !contains(condition, [&](Node *node) {
        return IsA(node, Param) || check_functions_in_node(node, is_added, nullptr);
    });
}

} // namespace

bool claims(Query *statement, int options)
{
    return has_citus() && (reads_intermediate_results(options) || count_all_tables(statement) > 0);
}

PlannedStmt *end_trial(planner_hook_type planner)
{
    if (current_trial == nullptr || current_trial->context != error_context_stack)
        return nullptr;
    // An error would do as well, but Citus does not restore all its state after one.
    current_trial->was_cut = true;
    return planner(make_select(), nullptr, 0, nullptr);
}

PlannedStmt *plan_or_fetch(planner_hook_type planner, Query *statement, const char *text, int options,
                           ParamListInfo parameters)
{
    citus_planner = planner;
    const Request request{text, options, parameters};
    const bool needs_citus = reads_intermediate_results(options) || changes_or_locks_tables(statement);
    if (Query *whole = prepared_for_trial(statement))
        if (PlannedStmt *plan = request.try_whole(whole))
            return plan;

    Query *divided = copy_of(statement);
    int other_tables = 0;
    List *parts = outermost_sequenced(divided, &other_tables);
    if (other_tables > 0) {
        for (Query *part : Each<Query>(parts))
            materialize(part);
        PlannedStmt *plan =
            needs_citus ? request.plan_with_markers(divided, nullptr) : request.try_to_plan(divided, nullptr);
        if (plan != nullptr && kind_of_citus_plan(plan) != CitusPlan::none)
            return plan;
    }
    if (needs_citus)
        refuse("Citus can neither send this sequenced query to the shards nor leave it to the coordinator",
               other_planner_hint);
    fetch_all(statement, parameters);
    return nullptr;
}

bool awaits_values(Query *statement, ParamListInfo parameters)
{
    bool found = false;
    for_each_node(parameters == nullptr ? as_node(statement) : nullptr, [&](Node *node) {
        found |= IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXTERN;
    });
    return found;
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

PlannedStmt *plan_fetch(const Query *fetched, ParamListInfo parameters)
{
    Query *query = copy_of(fetched);
    PlannerGlobal *global = makeNode(PlannerGlobal);
    global->boundParams = parameters;
    PlannerInfo *root = make_bare_planner(query, global);
    for (Node *condition : Each<Node>(conjuncts_of(std::exchange(query->jointree->quals, nullptr))))
        if (Node *folded = estimate_expression_value(root, condition); can_run_on_worker(folded))
            query->jointree->quals = make_and_qual(query->jointree->quals, folded);

    if (!has_markers(query))
        return plan_with_other(citus_planner, query, nullptr, 0, parameters);
    Trial trial;
    PlannedStmt *plan = Request{.parameters = parameters}.plan_with_markers(query, &trial);
    if (trial.was_cut || kind_of_citus_plan(plan) != CitusPlan::runs)
        refuse("Citus could not send a sequenced subquery to the shards", other_planner_hint);
    return plan;
}

} // namespace temporal::shards::citus
