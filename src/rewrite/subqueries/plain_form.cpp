#include "rewrite/subqueries/plain_form.hpp"

#include "rewrite/sequenced/queries.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::subqueries {

namespace {

bool has_limit(const Query *query)
{
    return query->limitCount != nullptr || query->limitOffset != nullptr;
}

// Returns whether each row that passes WHERE gives one row, before any LIMIT.
bool keeps_rows(const Query *query)
{
    return !query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL &&
           query->havingQual == nullptr && query->distinctClause == NIL && !query->hasWindowFuncs &&
           !query->hasTargetSRFs && query->setOperations == nullptr && query->rowMarks == NIL;
}

// Returns an expression over the columns of a FROM item as one over that item's own inputs.
template <typename T>
T *in_terms_of(const RangeTblEntry *item, T *expression)
{
    return replaced(expression, [&](Node *node) -> Node * {
        const Var *var = node_as(Var, node);
        if (var == nullptr || var->varlevelsup > 0)
            return nullptr;
        List *columns = copy_of(get_tlist_exprs(item->subquery->targetList, false));
        return var->varattno > 0 ? nth<Node>(columns, var->varattno - 1)
                                 : as_node(make_row(columns, item->eref->colnames));
    });
}

// Returns whether the query neither groups, sorts nor limits the rows that pass its WHERE.
bool only_filters(const Query *query)
{
    return keeps_rows(query) && !has_limit(query) && query->sortClause == NIL;
}

bool can_merge(Query *outer, const RangeTblEntry *item)
{
    const Query *inner = item->subquery;
    const bool reads_typed_row =
        contains(list_of(outer->targetList, outer->jointree, outer->havingQual), [](Node *node) {
            const Var *var = node_as(Var, node);
            return var != nullptr && var->varlevelsup == 0 && var->varattno == 0 && var->vartype != RECORDOID;
        });
    if (reads_typed_row || outer->hasSubLinks || outer->cteList != NIL || outer->rowMarks != NIL ||
        list_length(outer->rtable) > 1 || item->security_barrier || inner->setOperations != nullptr ||
        contain_volatile_functions(as_node(outer)))
        return false;
    const bool only_projects = only_filters(outer) && outer->jointree->quals == nullptr;
    return only_filters(inner) || (only_projects && inner->distinctClause == NIL);
}

// Merges a query with the subquery that is its only FROM item.
Query *merged(Query *query)
{
    query = copy_of(query);
    const RangeTblEntry *item = rt_fetch(1, query->rtable);
    Query *inner = item->subquery;
    sequenced::push_down(inner, -1);
    List *targets = in_terms_of(item, query->targetList);
    if (only_filters(inner)) {
        query->targetList = targets;
        query->havingQual = in_terms_of(item, query->havingQual);
        inner->jointree->quals =
            make_and_qual(inner->jointree->quals, in_terms_of(item, query->jointree->quals));
        query->jointree = inner->jointree;
        query->cteList = inner->cteList;
        query->hasRecursive = inner->hasRecursive;
        query->hasSubLinks = inner->hasSubLinks;
        query->hasRowSecurity |= inner->hasRowSecurity;
        compat::take_range_table(query, inner);
        return query;
    }
    for (TargetEntry *entry : Each<TargetEntry>(std::exchange(inner->targetList, targets))) {
        if (entry->ressortgroupref == 0)
            continue;
        entry->resjunk = true;
        entry->resno = static_cast<AttrNumber>(list_length(inner->targetList) + 1);
        inner->targetList = lappend(inner->targetList, entry);
    }
    return inner;
}

// Returns whether WHERE makes a grouping key equal to a value of the outer row.
bool is_fixed(SortGroupClause *key, const Query *query)
{
    Expr *value = as_expr(get_sortgroupclause_expr(key, query->targetList));
    for (Node *condition : Each<Node>(conjuncts_of(query->jointree->quals))) {
        const OpExpr *call = node_as(OpExpr, condition);
        if (call == nullptr || call->opno != key->eqop || call->inputcollid != exprCollation(as_node(value)))
            continue;
        for (const int side : {0, 1})
            if (equal(without_relabel(nth<Expr>(call->args, side)), without_relabel(value)) &&
                !contain_vars_of_level(nth<Node>(call->args, 1 - side), 0))
                return true;
    }
    return false;
}

bool reads_outside_aggregates(Node *expression)
{
    if (expression == nullptr || IsA(expression, Aggref))
        return false;
    return IsA(expression, SubLink) || (IsA(expression, Var) && castNode(Var, expression)->varlevelsup == 0) ||
           walk_children(expression, reads_outside_aggregates);
}

// With all its keys fixed, a grouping has one group if it has any row.
Query *without_fixed_groups(Query *written)
{
    Query *query = copy_of(written);
    compat::inline_group_expressions(query);
    for (SortGroupClause *key : Each<SortGroupClause>(query->groupClause))
        if (!is_fixed(key, query))
            return written;
    List *outputs = get_tlist_exprs(query->targetList, false);
    if (reads_outside_aggregates(as_node(list_of(outputs, query->havingQual))))
        return written;
    query->targetList = list_truncate(query->targetList, list_length(outputs));
    query->groupClause = query->sortClause = NIL;
    Expr *has_rows = sequenced::make_operator(lookup_type_cache(INT8OID, TYPECACHE_GT_OPR)->gt_opr,
                                              sequenced::make_aggregate(F_COUNT_, nullptr), make_bigint(0));
    query->havingQual = make_and_qual(as_node(has_rows), query->havingQual);
    return query;
}

} // namespace

Query *sole_input_of(const Query *query)
{
    const List *from = query->jointree->fromlist;
    const RangeTblRef *only = list_length(from) == 1 ? node_as(RangeTblRef, linitial(from)) : nullptr;
    const RangeTblEntry *item = only != nullptr ? rt_fetch(only->rtindex, query->rtable) : nullptr;
    return item != nullptr && item->rtekind == RTE_SUBQUERY ? item->subquery : nullptr;
}

Query *plain_form_of(Query *query)
{
    // The outer row is two levels above the FROM item.
    for (Query *input = sole_input_of(query); input != nullptr && contain_vars_of_level(as_node(input), 2) &&
                                              can_merge(query, rt_fetch(1, query->rtable));
         input = sole_input_of(query))
        query = merged(query);
    const bool is_grouped = query->hasAggs && query->groupClause != NIL && query->groupingSets == NIL &&
                            query->distinctClause == NIL;
    return is_grouped ? without_fixed_groups(query) : query;
}

Query *as_first_row(Query *query)
{
    if (has_limit(query))
        return query->hasAggs ? nullptr : query;
    query = copy_of(query);
    query->distinctClause = NIL;
    if (!keeps_rows(query))
        return nullptr;
    query->targetList = query->sortClause = NIL;
    query->limitCount = as_node(make_bigint(1));
    query->limitOption = LIMIT_OPTION_COUNT;
    return query;
}

Query *as_array_aggregate(Query *query)
{
    Node *element = as_node(nth<TargetEntry>(query->targetList, 0)->expr);
    const Oid type = exprType(element);
    // An aggregate that reads only the outer row would belong to the outer query.
    if (!keeps_rows(query) || has_limit(query) || type_is_array_domain(type) ||
        !OidIsValid(get_array_type(type)) || type == RECORDOID || !contain_vars_of_level(element, 0))
        return nullptr;
    query = copy_of(query);
    Aggref *call = castNode(Aggref, sequenced::make_aggregate(F_ARRAY_AGG_ANYNONARRAY, as_expr(element)));
    call->aggtype = get_array_type(type);
    call->aggcollid = call->inputcollid = exprCollation(element);
    call->args = std::exchange(query->targetList, NIL);
    call->aggorder = std::exchange(query->sortClause, NIL);

    Expr *array = sequenced::make_coalesce(
        as_expr(call), as_expr(makeConst(call->aggtype, -1, call->aggcollid, -1,
                                         PointerGetDatum(construct_empty_array(type)), false, false)));
    // The type modifier of an array is that of its elements.
    add_target(query->targetList, as_expr(makeRelabelType(array, call->aggtype, exprTypmod(element),
                                                          call->aggcollid, COERCE_IMPLICIT_CAST)));
    query->hasAggs = true;
    return query;
}

} // namespace temporal::subqueries
