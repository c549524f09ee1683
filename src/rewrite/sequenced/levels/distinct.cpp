#include "rewrite/sequenced/levels/distinct.hpp"

#include "rewrite/sequenced/levels/lifting.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

bool reads_columns_beside_marker(Node *expression)
{
    Node *rest = replaced(
        expression, [](Node *node) { return is_marker(node) ? as_node(makeBoolConst(false, true)) : nullptr; });
    return contain_aggs_of_level(rest, 0) || contain_windowfuncs(rest) || !bms_is_empty(items_read(rest));
}

} // namespace

bool coalesces(const Query *query)
{
    for (SortGroupClause *clause : Each<SortGroupClause>(query->distinctClause))
        if (has_marker_outside_aggregates(get_sortgroupclause_expr(clause, query->targetList)))
            return true;
    return false;
}

Query *split_off_coalescing(Query *query)
{
    assert(coalesces(query));
    List *entries = std::exchange(query->targetList, NIL);
    List *distinct = std::exchange(query->distinctClause, NIL);
    FuncExpr *marker = find_marker(entries);
    Query *body = take_body(query, true);
    const auto move_to_body = [&](const TargetEntry *entry) {
        TargetEntry *moved = add_column(body, copy_of(entry->expr), entry->resname);
        moved->ressortgroupref = entry->ressortgroupref;
        return moved;
    };

    Expr *coalesced = MarkerCalls(marker).call(
        Marker::coalesced, list_of(column_of(1, add_column(body, as_expr(copy_of(marker)), "period"))));
    TargetEntry *period = nullptr;
    for (TargetEntry *entry : Each<TargetEntry>(entries)) {
        const bool over_period = has_marker_outside_aggregates(entry->expr);
        // The body needs its grouping keys, the marker among them, whether or not they are shown.
        const TargetEntry *moved = !over_period || is_marker(entry->expr) ? move_to_body(entry) : nullptr;
        if (entry->resjunk)
            continue;
        query->targetList = lappend(query->targetList, entry);
        if (!over_period) {
            entry->expr = as_expr(column_of(1, moved));
            query->groupClause =
                lappend(query->groupClause, get_sortgroupref_clause(entry->ressortgroupref, distinct));
            continue;
        }
        if (reads_columns_beside_marker(as_node(entry->expr)))
            refuse("with DISTINCT, an expression cannot read both valid_time() and a column",
                   "Select the column and the period with DISTINCT in a subquery, and compute the expression "
                   "above it.");
        if (is_marker(entry->expr))
            period = entry;
        entry->expr = replaced(
            entry->expr, [&](Node *node) { return is_marker(node) ? as_node(copy_of(coalesced)) : nullptr; });
    }
    if (period == nullptr) {
        period = add_column(query, coalesced, nullptr);
        period->resjunk = true;
    }
    query->groupClause = lappend(query->groupClause, make_group_clause(period, query->targetList));

    read_from_body(query, body);
    return body;
}

} // namespace temporal::sequenced
