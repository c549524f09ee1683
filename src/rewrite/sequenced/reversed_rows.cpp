#include "rewrite/sequenced/reversed_rows.hpp"

#include "pg/base/plans.hpp"
#include "pg/internals/planner_state.hpp"
#include "pg/period/reversal.hpp"
#include "rewrite/sequenced/queries.hpp"
#include "rewrite/sequenced/risky_periods.hpp"

namespace temporal::sequenced {

namespace {

bool is_constructor(Node *node)
{
    const FuncExpr *call = node_as(FuncExpr, node);
    return call != nullptr && list_length(call->args) >= 2 && range_constructor_arguments(call->funcid) > 0;
}

// Returns a bound as it would be written in a filter. An expression is only described.
const char *name_of_bound(const Query *query, Node *bound, const char *description)
{
    bound = strip_implicit_coercions(bound);
    const Var *column = node_as(Var, bound);
    if (column == nullptr || column->varlevelsup > 0)
        return description;
    RangeTblEntry *item = rt_fetch(column->varno, query->rtable);
    return quote_qualified_identifier(item->eref->aliasname, get_rte_attribute_name(item, column->varattno));
}

// Returns whether the item's columns may be constants, from which the planner would compute its period.
bool is_constant(const Query *query, const RangeTblEntry *item)
{
    check_stack_depth();
    const Query *source = item->rtekind == RTE_SUBQUERY ? item->subquery : nullptr;
    if (item->rtekind == RTE_CTE && item->ctelevelsup == 0)
        for (const CommonTableExpr *cte : Each<CommonTableExpr>(query->cteList))
            if (strcmp(cte->ctename, item->ctename) == 0 && !cte->cterecursive)
                source = castNode(Query, cte->ctequery);
    if (source == nullptr)
        return item->rtekind == RTE_VALUES && list_length(item->values_lists) == 1;
    for (const RangeTblEntry *part : Each<RangeTblEntry>(source->rtable))
        if (!is_constant(source, part))
            return false;
    return !source->hasTargetSRFs;
}

Const *make_text(const char *text)
{
    return makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(text), false, false);
}

void replace_constructors(List *expressions, const Labels &labels)
{
    contains(expressions, [&](Node *node) {
        const std::optional<ItemNote> note = ItemNote::among(labels.notes, label_of(node));
        if (!note || !is_constructor(node))
            return false;
        FuncExpr *call = castNode(FuncExpr, node);
        call->args =
            list_of(makeNullConst(call->funcresulttype, -1, InvalidOid), linitial(call->args),
                    lsecond(call->args), list_length(call->args) > 2 ? lthird(call->args) : make_text("[)"),
                    make_text(note->item), make_text(note->filter));
        call->funcid = labels.constructor;
        return false;
    });
}

// Returns the expressions that a plan node evaluates, as far as they can hold a period of the marker.
List *expressions_of(Plan *plan)
{
    List *expressions = list_of(plan->targetlist, plan->qual);
    if (const ::Join *join = as_stock_join(plan))
        return lappend(expressions, join->joinqual);
    switch (nodeTag(plan)) {
    case T_CustomScan:
        return lappend(expressions, castNode(CustomScan, plan)->custom_exprs);
    case T_IndexScan:
        return lappend(expressions, castNode(IndexScan, plan)->indexqual);
    case T_IndexOnlyScan:
        return lappend(expressions, castNode(IndexOnlyScan, plan)->indexqual);
    case T_BitmapIndexScan:
        return lappend(expressions, castNode(BitmapIndexScan, plan)->indexqual);
    case T_Result:
        return lappend(expressions, castNode(Result, plan)->resconstantqual);
    default:
        return expressions;
    }
}

void name_in_tree(Plan *plan, const Labels &labels)
{
    check_stack_depth();
    if (CustomScan *node = node_as(CustomScan, plan);
        node && strncmp(node->methods->CustomName, "Temporal", strlen("Temporal")) == 0)
        ItemNote::attach(labels.notes, node);
    if (OidIsValid(labels.constructor))
        replace_constructors(expressions_of(plan), labels);
    for (Plan *child : Each<Plan>(children_of(plan)))
        name_in_tree(child, labels);
}

} // namespace

void Labels::label(const Query *query, const FuncExpr *marker, Expr *period)
{
    label_if_risky(period, next());
    int item = 0;
    const FuncExpr *call = nullptr;
    if (!bms_get_singleton_member(items_read(as_node(period)), &item) || !contains(period, [&](Node *node) {
            return is_constructor(node) && (call = castNode(FuncExpr, node)) != nullptr;
        }))
        return;
    constexpr int arguments_of_range = 6;
    constructor = MarkerCalls(marker).find(Marker::range, arguments_of_range);
    ItemNote::add(
        notes, last,
        {rt_fetch(item, query->rtable)->eref->aliasname,
         psprintf("(%s <= %s) IS NOT FALSE", name_of_bound(query, nth<Node>(call->args, 0), "its start"),
                  name_of_bound(query, nth<Node>(call->args, 1), "its end"))});
    if (OidIsValid(constructor) && is_constant(query, rt_fetch(item, query->rtable)))
        replace_constructors(list_of(period), *this);
}

void name_reversed_rows(PlannedStmt *plan, const Labels &labels)
{
    for (Plan *tree : Each<Plan>(labels.notes != NIL ? trees_of(plan) : NIL))
        name_in_tree(tree, labels);
}

} // namespace temporal::sequenced
