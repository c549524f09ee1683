#include "rewrite/shards/citus.hpp"

#include "pg/input/risk.hpp"
#include "pg/internals/citus.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/safeguards.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/shards/fetches.hpp"
#include "rewrite/shards/locality.hpp"
#include "rewrite/shards/parts.hpp"

namespace temporal::shards::citus {

using namespace sequenced;

namespace {

// A Trial is a call of Citus that succeeds only if Citus sends each sequenced query whole.
struct Trial {
    // This tells the calls of Citus from those of a function that runs meanwhile, which has a context of its
    // own.
    const ErrorContextCallback *context = nullptr;
    bool was_divided = false;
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
        return trial.was_divided ? nullptr : plan;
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

// Returns whether the subquery could be replaced as a whole.
bool fetch_subquery(const Part &part, const Request &request)
{
    if (!part.is_independent || !is_self_contained(part.query) || !can_travel(part.query))
        return false;
    // Citus sends no subquery with a LIMIT whole, so that stays here.
    if (is_sequenced(part.query) && (part.query->limitCount != nullptr || part.query->limitOffset != nullptr)) {
        Query *limited = copy_of(part.query);
        if (!fetch_subquery({enclose(limited), limited, true, part.rechecks_rows}, request))
            return false;
        *part.query = *limited;
        return true;
    }
    // Citus plans a join that moves rows between shards, but by default refuses to run it. So a plain subquery
    // is held to the same test, unless it has one table, whose aggregates Citus can compute in two steps.
    Query *source = prepared_for_trial(part.query);
    if (source == nullptr || (!has_markers(source) && count_all_tables(source) > 1 && !keep_whole(source)))
        return false;
    // The source will run as a subquery of query_of_fetch(), where Citus must not divide it if it has markers.
    Query *tried = copy_of(source);
    if (has_markers(tried))
        move_to_subquery(tried);
    if (request.try_whole(tried) == nullptr)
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
    current_trial->was_divided = true;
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
    if (trial.was_divided || kind_of_citus_plan(plan) != CitusPlan::runs)
        refuse("Citus could not send a sequenced subquery to the shards", other_planner_hint);
    return plan;
}

} // namespace temporal::shards::citus
