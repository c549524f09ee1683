#include "rewrite/sequenced/risky_periods.hpp"

#include "pg/base/plans.hpp"
#include "pg/input/risk.hpp"
#include "pg/period/reversal.hpp"
#include "recognize/overlap.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

Bitmapset *with_labels_in(const Bitmapset *known, const void *expressions)
{
    Bitmapset *labels = bms_copy(known);
    contains(expressions, [&](Node *node) {
        if (label_of(node) > 0)
            labels = bms_add_member(labels, label_of(node));
        return false;
    });
    return labels;
}

// Returns the test that the bounds of a range constructor are reversed, or null for any other period.
Expr *test_for_reversal(Expr *period)
{
    const PeriodSource source =
        type_is_range(exprType(as_node(period))) ? period_of_range(period) : PeriodSource{};
    if (source.form.shape != Shape::constructor)
        return nullptr;
    const RankOrder order = order_of_bounds(source.form.range_type);
    Expr *test =
        make_operator(order.less_than, nth<Expr>(source.expressions, 1), nth<Expr>(source.expressions, 0));
    castNode(OpExpr, test)->inputcollid = order.collation;
    return test;
}

Expr *passing_reversed_rows(Expr *condition, const Bitmapset *constructed_above)
{
    List *alternatives = NIL;
    contains(condition, [&](Node *node) {
        if (Expr *test =
                bms_is_member(label_of(node), constructed_above) ? test_for_reversal(as_expr(node)) : nullptr)
            alternatives = list_append_unique(alternatives, test);
        return false;
    });
    return alternatives != NIL ? make_orclause(lappend(alternatives, condition)) : condition;
}

List *postponed(List *conditions, const Bitmapset *constructed_above)
{
    std::array<List *, 2> parts{};
    for (Expr *condition : Each<Expr>(conditions)) {
        if (computes_risky_period(condition))
            parts[1] = lappend(parts[1], passing_reversed_rows(condition, constructed_above));
        else
            parts[0] = lappend(parts[0], condition);
    }
    return list_concat(parts[0], parts[1]);
}

// `above` has the periods that the nodes above construct, and `beyond_join` those constructed above a join.
void postpone(Plan *plan, const Bitmapset *above, const Bitmapset *beyond_join)
{
    check_stack_depth();
    plan->qual = postponed(plan->qual, beyond_join);
    ::Join *join = as_stock_join(plan);
    if (join != nullptr)
        join->joinqual = postponed(join->joinqual, join->jointype == JOIN_INNER ? beyond_join : nullptr);

    above = with_labels_in(above, plan->targetlist);
    if (const CustomScan *custom = node_as(CustomScan, plan))
        above = with_labels_in(above, custom->custom_scan_tlist);
    const bool joins = join != nullptr || (IsA(plan, CustomScan) && list_length(children_of(plan)) == 2);
    for (Plan *child : Each<Plan>(children_of(plan)))
        postpone(child, above, joins ? above : beyond_join);
}

} // namespace

void label_if_risky(Expr *period, int number)
{
    assert(number > 0);
    contains(period, [&](Node *node) {
        if (int *location = location_of(node); location != nullptr && risk_of(node) != Risk::none)
            *location = -1 - number;
        return false;
    });
}

bool computes_risky_period(const void *expression)
{
    return contains(expression, [](Node *node) { return label_of(node) > 0; });
}

Expr *as_early_filter(Expr *condition)
{
    if (contains(condition, [](Node *node) { return label_of(node) > 0 && !test_for_reversal(as_expr(node)); }))
        return nullptr;
    return passing_reversed_rows(condition, with_labels_in(nullptr, condition));
}

void postpone_risky_periods(PlannedStmt *plan)
{
    for (Plan *tree : Each<Plan>(trees_of(plan)))
        postpone(tree, nullptr, nullptr);
}

} // namespace temporal::sequenced
