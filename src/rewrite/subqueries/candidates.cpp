#include "rewrite/subqueries/candidates.hpp"

#include "pg/base/settings.hpp"
#include "pg/input/risk.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::subqueries {

namespace {

bool has_candidates(Query *query)
{
    const bool can_join = query->commandType == CMD_SELECT || query->commandType == CMD_UPDATE ||
                          query->commandType == CMD_DELETE;
    if (!can_join || query->jointree->fromlist == NIL)
        return false;
    const auto is_candidate = [](Node *node) { return candidate_in(node) != nullptr; };
    bool found = contains(list_of(query->targetList, query->havingQual, query->jointree->fromlist,
                                  compat::hidden_group_expressions(query)),
                          is_candidate);
    for (Node *conjunct : Each<Node>(conjuncts_of(query->jointree->quals))) {
        if (IsA(conjunct, CurrentOfExpr))
            return false;
        found = found || (!is_joined_by_server(conjunct) && contains(conjunct, is_candidate));
    }
    return found;
}

// The subqueries of EXISTS and IN are not searched, since the server may yet merge them with their level.
void add_levels(Query *query, List *&levels)
{
    check_stack_depth();
    for (const RangeTblEntry *entry : Each<RangeTblEntry>(query->rtable))
        if (entry->rtekind == RTE_SUBQUERY)
            add_levels(entry->subquery, levels);
    for (const CommonTableExpr *cte : Each<CommonTableExpr>(query->cteList))
        add_levels(castNode(Query, cte->ctequery), levels);
    if (!query->hasSubLinks)
        return;
    contains(list_of(query->targetList, query->jointree), [&](Node *node) {
        const SubLink *link = node_as(SubLink, node);
        if (link != nullptr && (link->subLinkType == EXPR_SUBLINK || link->subLinkType == ARRAY_SUBLINK))
            add_levels(castNode(Query, link->subselect), levels);
        return false;
    });
    if (has_candidates(query))
        levels = lappend(levels, query);
}

// Returns whether all the aggregates are ones like count() and sum(), to which the order of rows means nothing.
bool ignores_order(const Query *query)
{
    return query->hasAggs && !contains(list_of(query->targetList, query->havingQual), [](Node *node) {
               const Aggref *call = node_as(Aggref, node);
               return call != nullptr && call->aggorder == NIL &&
                      (call->aggfnoid >= FirstGenbkiObjectId || !is_quantity(call->aggtype));
           });
}

} // namespace

Query *candidate_in(Node *node)
{
    const SubLink *link = node_as(SubLink, node);
    if (link == nullptr)
        return nullptr;
    Query *query = castNode(Query, link->subselect);
    if (settings::log_planning)
        return contain_vars_of_level(as_node(query), 1) ? query : nullptr;
    const bool has_one_value = link->subLinkType == EXPR_SUBLINK || link->subLinkType == EXISTS_SUBLINK ||
                               link->subLinkType == MULTIEXPR_SUBLINK || link->subLinkType == ARRAY_SUBLINK;
    return has_one_value && may_be_temporal(query) ? query : nullptr;
}

bool is_joined_by_server(Node *conjunct)
{
    const SubLink *link =
        node_as(SubLink, is_notclause(conjunct) ? as_node(get_notclausearg(conjunct)) : conjunct);
    return link != nullptr && link->subLinkType == EXISTS_SUBLINK;
}

List *levels_with_candidates(Query *statement)
{
    List *levels = NIL;
    add_levels(statement, levels);
    return levels;
}

// The server's manual promises that a query without a join keeps the order of a sorted subquery, and that WHERE
// CURRENT OF can refer to it if it is a cursor. A stand-in would add a join.
const char *obstacle_to_joins(const Query *level, bool is_cursor)
{
    if (level->groupingSets != NIL)
        return "It has grouping sets.";
    const List *from = level->jointree->fromlist;
    if (list_length(from) > 1 || !IsA(linitial(from), RangeTblRef) || level->sortClause != NIL ||
        level->commandType != CMD_SELECT || ignores_order(level))
        return nullptr;
    const RangeTblEntry *item = rt_fetch(nth<RangeTblRef>(from, 0)->rtindex, level->rtable);
    if (item->rtekind == RTE_SUBQUERY && item->subquery->sortClause != NIL)
        return "It may rely on the order of a sorted subquery, and has no ORDER BY of its own.";
    const bool has_table = item->rtekind == RTE_RELATION || item->rtekind == RTE_SUBQUERY;
    if (is_cursor && has_table && level->rowMarks == NIL && !level->hasAggs)
        return "It is a simple cursor, which WHERE CURRENT OF may refer to.";
    return nullptr;
}

} // namespace temporal::subqueries
