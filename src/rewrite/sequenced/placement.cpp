#include "rewrite/sequenced/placement.hpp"

#include "rewrite/sequenced/grouping.hpp"
#include "rewrite/sequenced/levels/lifting.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

// An argument reads its FROM item's row itself, whichever name it uses and whichever joins pad that row later.
FuncExpr *normalised(Query *query, FuncExpr *marker)
{
    const auto unpad = [](Node *tree) {
        for_each_var(tree, [](Var *var, int levels_up) {
            if (levels_up == 0)
                compat::clear_nulling_joins(var);
        });
        return tree;
    };
    return castNode(FuncExpr, unpad(compat::flatten_join_aliases(query, unpad(as_node(copy_of(marker))))));
}

List *marking_conditions(const Query *query)
{
    List *found = NIL;
    for (Node *condition : Each<Node>(query->jointree != nullptr ? conjuncts_of(query->jointree->quals) : NIL))
        if (marker_in_condition(condition) != nullptr)
            found = lappend(found, condition);
    return found;
}

void check_clauses(Query *query)
{
    // This is all that is left once the select list, HAVING and the conditions that only mark are taken away.
    Query rest = *query;
    if (query->commandType == CMD_SELECT) {
        rest.targetList = NIL;
        rest.havingQual = nullptr;
        List *filters = list_difference_ptr(conjuncts_of(query->jointree->quals), marking_conditions(query));
        rest.jointree = makeFromExpr(query->jointree->fromlist, as_node(filters));
    }
    if (query->commandType == CMD_SELECT && find_marker(rest.jointree) != nullptr)
        refuse("valid_time() is not allowed in WHERE or ON",
               "To clip the result, pass a range as a further argument. To filter on the period, put the "
               "sequenced query in a subquery.");

    if (!calls_at_level(&rest, Marker::valid_time))
        return;
    if (query->commandType != CMD_SELECT)
        refuse(
            "valid_time() is not allowed at the level of an INSERT, UPDATE, DELETE or MERGE",
            "Put it in a SELECT that the statement reads: INSERT ... SELECT, or a subquery in FROM or USING.");
    refuse("valid_time() is only allowed in the select list, GROUP BY, HAVING and ORDER BY",
           "Put the sequenced query in a subquery, and use its period as a column.");
}

void check_features(const Query *query)
{
    if (find_marker(get_sortgrouplist_exprs(keys_of_windows(query), query->targetList)) != nullptr ||
        contains(query->targetList,
                 [](Node *node) { return IsA(node, WindowFunc) && find_marker(node) != nullptr; }))
        refuse("valid_time() is not allowed in a window function or in the definition of a window",
               "A window sees the rows of one instant. To relate rows over time, put the sequenced query in a "
               "subquery, and apply the window function in the query above.");
    if (query->hasDistinctOn &&
        find_marker(get_sortgrouplist_exprs(query->distinctClause, query->targetList)) != nullptr)
        refuse("valid_time() is not allowed in DISTINCT ON",
               "Leave it out: the first row is chosen at each instant. To choose among periods, put the "
               "sequenced query in a subquery.");
    if (query->groupingSets != NIL)
        refuse("grouping sets are not supported in a sequenced query",
               "Write one query for each set, and combine them with UNION ALL.");
    if (query->rowMarks != NIL)
        refuse("row locks are not supported in a sequenced query", "Lock the rows with a plain query first.");
}

void check_identical(FuncExpr *marker, FuncExpr *other)
{
    if (equal(marker, other))
        return;
    const auto without_parameters = [](FuncExpr *call) {
        return replaced(call,
                        [](Node *node) { return IsA(node, Param) ? as_node(make_null_like(node)) : nullptr; });
    };
    refuse("the calls of valid_time() in one query must be identical",
           equal(without_parameters(marker), without_parameters(other))
               ? "They differ in their parameters. Bind the window once, and use that parameter in each call."
               : "Pass the periods of all FROM items in each call; a stored period can be selected as it is.");
}

void check_arguments(const FuncExpr *marker)
{
    check_argument_count(marker);
    for (Node *argument : Each<Node>(marker->args)) {
        if (type_is_multirange(getBaseType(exprType(argument))))
            refuse("an argument of valid_time() cannot be a multirange",
                   "Add unnest(the multirange) to FROM, and pass its ranges.");
        if (is_volatile(argument))
            refuse("an argument of valid_time() cannot be volatile",
                   "Use now() for the present, or compute the period in a subquery.");
        if (contain_aggs_of_level(argument, 0) || expression_returns_set(argument))
            refuse("an argument of valid_time() cannot hold an aggregate or return a set",
                   "Compute the period in FROM, in a subquery or a function call.");
        if (bms_membership(items_read(argument)) == BMS_MULTIPLE)
            refuse("an argument of valid_time() cannot read two FROM items",
                   "Pass each item's period as an argument of its own; the result is their intersection.");
    }
}

void check_grouping(Query *query)
{
    if (!is_grouped(query))
        return;
    if (!drop_keys_over(Marker::valid_time, query))
        refuse("valid_time() must be a grouping key by itself",
               "Group by valid_time(), and apply the expression in the select list; or group the rows of a "
               "sequenced subquery.");
    if (!groups_by_marker(query) &&
        (has_marker_outside_aggregates(query->targetList) || has_marker_outside_aggregates(query->havingQual)))
        refuse("valid_time() must appear in the GROUP BY clause or be used in an aggregate function",
               "Add it to GROUP BY. If its alias is also the name of a stored column, GROUP BY takes the "
               "stored column: use another alias, or repeat the call.");
}

} // namespace

void refuse(const char *message, const char *hint)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s", message), errhint("%s", hint));
    pg_unreachable();
}

bool is_volatile(Node *expression)
{
    const auto is_volatile_function = [](Oid function, void *) {
        return func_volatile(function) == PROVOLATILE_VOLATILE;
    };
    return expression != nullptr && ((!is_written(marker_of(expression)) &&
                                      check_functions_in_node(expression, is_volatile_function, nullptr)) ||
                                     walk_children(expression, is_volatile));
}

void check_argument_count(const FuncExpr *marker)
{
    if (list_length(marker->args) > max_arguments)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_ARGUMENTS),
                errmsg("valid_time() takes at most %d arguments", max_arguments),
                errhint("Put some of the tables in a sequenced subquery, and pass its period."));
}

bool is_marker(const void *node)
{
    return marker_of(node) == Marker::valid_time;
}

bool calls_at_level(Query *query, Marker function)
{
    const auto is_call = [&](Node *node) { return marker_of(node) == function; };
    return walk_children(
        as_node(query), [&](Node *clause) { return contains(clause, is_call); }, QTW_IGNORE_JOINALIASES);
}

bool calls_anywhere(Query *query, Marker function)
{
    bool found = false;
    for_each_node(as_node(query), [&](Node *node) { found |= marker_of(node) == function; });
    return found;
}

FuncExpr *find_marker(const void *expression)
{
    FuncExpr *found = nullptr;
    contains(expression,
             [&](Node *node) { return is_marker(node) && (found = castNode(FuncExpr, node)) != nullptr; });
    return found;
}

bool has_marker_outside_aggregates(const void *expression)
{
    auto *node = static_cast<Node *>(const_cast<void *>(expression));
    if (node == nullptr || IsA(node, Aggref) || IsA(node, Query))
        return false;
    return is_marker(node) || walk_children(node, has_marker_outside_aggregates);
}

FuncExpr *marker_in_condition(Node *conjunct)
{
    const NullTest *test = node_as(NullTest, conjunct);
    return test != nullptr && test->nulltesttype == IS_NOT_NULL && is_marker(test->arg)
               ? castNode(FuncExpr, test->arg)
               : nullptr;
}

bool is_marked(Query *query)
{
    check_stack_depth();
    for (const RangeTblEntry *branch :
         Each<RangeTblEntry>(query->setOperations != nullptr ? query->rtable : NIL))
        if (branch->rtekind == RTE_SUBQUERY && is_marked(branch->subquery))
            return true;
    return marking_conditions(query) != NIL || (query->setOperations == nullptr && shows_marker(query));
}

bool shows_marker(Query *query)
{
    check_stack_depth();
    if (query->setOperations != nullptr)
        for (const RangeTblEntry *branch : Each<RangeTblEntry>(query->rtable))
            if (branch->rtekind == RTE_SUBQUERY && shows_marker(branch->subquery))
                return true;
    return find_marker(list_of(as_node(query->targetList), query->havingQual,
                               as_node(compat::hidden_group_expressions(query)))) != nullptr;
}

bool groups_by_marker(Query *query)
{
    for (SortGroupClause *clause : Each<SortGroupClause>(query->groupClause))
        if (is_marker(get_sortgroupclause_expr(clause, query->targetList)))
            return true;
    return false;
}

FuncExpr *check_level(Query *query)
{
    check_clauses(query);
    List *clauses = list_of(as_node(query->targetList), query->havingQual, as_node(marking_conditions(query)));
    FuncExpr *first = find_marker(clauses);
    if (first == nullptr)
        return nullptr;
    check_features(query);
    FuncExpr *marker = normalised(query, first);
    contains(clauses, [&](Node *node) {
        if (is_marker(node))
            check_identical(marker, normalised(query, castNode(FuncExpr, node)));
        return false;
    });
    check_arguments(marker);
    check_grouping(query);
    return marker;
}

Query *marked_exists(Node *conjunct)
{
    const SubLink *link =
        node_as(SubLink, is_notclause(conjunct) ? as_node(get_notclausearg(conjunct)) : conjunct);
    Query *subquery =
        link != nullptr && link->subLinkType == EXISTS_SUBLINK ? castNode(Query, link->subselect) : nullptr;
    return subquery != nullptr && is_marked(subquery) ? subquery : nullptr;
}

bool asks_for_any_row(const SubLink *link, bool has_from)
{
    return link->subLinkType == EXISTS_SUBLINK && !has_from && !shows_marker(castNode(Query, link->subselect));
}

void check_exists(Query *subquery, int written_levels)
{
    const char *as_subquery = "Move that part to a subquery in the FROM clause of the EXISTS.";
    Node *count = eval_const_expressions(nullptr, subquery->limitCount);
    const Const *limit = node_as(Const, count);
    const bool keeps_a_row =
        count == nullptr || (limit && (limit->constisnull || DatumGetInt64(limit->constvalue) > 0));
    if (!keeps_a_row || subquery->limitOffset != nullptr)
        refuse("an EXISTS with valid_time() can have no OFFSET, and no LIMIT but a positive constant",
               "EXISTS needs no LIMIT: leave it out.");
    if (subquery->hasAggs || subquery->groupClause != NIL || subquery->havingQual != nullptr)
        refuse("aggregates are not supported in an EXISTS with valid_time()", as_subquery);
    if (subquery->setOperations != nullptr || subquery->hasTargetSRFs)
        refuse("set operations and set-returning functions are not supported in an EXISTS with valid_time()",
               as_subquery);
    for_each_var(as_node(subquery), [&](Var *, int levels_up) {
        if (levels_up > 1 && levels_up <= written_levels)
            refuse("an EXISTS with valid_time() cannot read from two levels up",
                   "Link it to the query right above it, through a key that both levels have.");
    });
}

} // namespace temporal::sequenced
