#include "recognize/inequality.hpp"

#include "recognize/comparison.hpp"

namespace temporal {

namespace {

std::optional<Comparison> comparison_of(Expr *condition)
{
    const OpExpr *call = node_as(OpExpr, condition);
    if (call == nullptr || list_length(call->args) != 2)
        return std::nullopt;
    Expr *left = nth<Expr>(call->args, 0);
    Expr *right = nth<Expr>(call->args, 1);
    const Oid family = lookup_type_cache(base_type_of(left), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
    const int strategy = OidIsValid(family) ? get_op_opfamily_strategy(call->opno, family) : 0;
    if (strategy == 0 || strategy == BTEqualStrategyNumber || !op_strict(call->opno))
        return std::nullopt;
    if (strategy > BTEqualStrategyNumber)
        std::swap(left, right);
    return Comparison{left, right, strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber,
                      call->inputcollid};
}

// Recognises (a.s, a.e) OVERLAPS (b.s, b.e). That swaps reversed ends, so the hull of a reversed period covers
// its partners.
List *from_overlaps(const Sides &sides, const Function &call)
{
    if (call.oid != F_OVERLAPS_TIMESTAMP_TIMESTAMP_TIMESTAMP_TIMESTAMP &&
        call.oid != F_OVERLAPS_TIMESTAMPTZ_TIMESTAMPTZ_TIMESTAMPTZ_TIMESTAMPTZ &&
        call.oid != F_OVERLAPS_TIME_TIME_TIME_TIME && call.oid != F_OVERLAPS_TIMETZ_TIMETZ_TIMETZ_TIMETZ)
        return NIL;
    return twin_inequalities(sides, {call.argument(0), call.argument(3), true, InvalidOid},
                             {call.argument(2), call.argument(1), true, InvalidOid}, IfNull::skip,
                             Recheck::doubtful_rows);
}

// Recognises (a.s, a.id) < (b.s, b.id), which implies a.s <= b.s.
List *from_row_comparison(const Sides &sides, const RowCompareExpr *rows)
{
    std::optional<Comparison> first =
        comparison_of(make_opclause(linitial_oid(rows->opnos), BOOLOID, false, nth<Expr>(rows->largs, 0),
                                    nth<Expr>(rows->rargs, 0), InvalidOid, linitial_oid(rows->inputcollids)));
    if (!first)
        return NIL;
    first->strict = false;
    return always_rechecked(from_comparison(sides, *first));
}

// Returns the x of a condition that takes NULL for this value: "x IS TRUE" or "COALESCE(x, false)" for false,
// and "x IS NOT FALSE" or "COALESCE(x, true)" for true.
Expr *tested_with_null_as(bool value, Expr *condition)
{
    if (const BooleanTest *test = node_as(BooleanTest, condition))
        return test->booltesttype == (value ? IS_NOT_FALSE : IS_TRUE) ? test->arg : nullptr;
    const CoalesceExpr *call = node_as(CoalesceExpr, condition);
    return call != nullptr && list_length(call->args) == 2 &&
                   equal(lsecond(call->args), makeBoolConst(value, false))
               ? nth<Expr>(call->args, 0)
               : nullptr;
}

List *from_unknown_as_true(const Sides &sides, Expr *inside)
{
    const std::optional<Comparison> comparison = comparison_of(inside);
    Inequality *inequality = comparison ? inequality_between(sides, *comparison) : nullptr;
    if (inequality == nullptr)
        return NIL;
    inequality->lesser.if_null = inequality->greater.if_null = IfNull::open;
    return list_of(inequality);
}

// Makes the bound open for NULL, if a NULL in the tested expression makes it NULL.
bool open_if_null(Inequality &inequality, Bound &bound, Expr *tested)
{
    Expr *value = without_relabel(nth<Comparand>(bound.comparands, 0)->value);
    const bool same = equal(value, tested);
    bool found = false;
    Expr *around = replaced(value, [&](Node *node) -> Node * {
        found |= equal(node, tested);
        return equal(node, tested) ? as_node(makeNullConst(exprType(node), -1, InvalidOid)) : nullptr;
    });
    if (!found || contain_nonstrict_functions(as_node(around)))
        return false;
    bound.if_null = IfNull::open;
    if (!same)
        inequality.recheck = Recheck::doubtful_rows;
    return true;
}

// Recognises x < y OR x IS NULL OR y IS NULL.
List *from_open_ends(const Sides &sides, List *branches)
{
    Inequality *inequality = nullptr;
    List *tested = NIL;
    for (Expr *branch : Each<Expr>(branches)) {
        // A composite value IS NULL also when its fields are.
        if (const NullTest *test = node_as(NullTest, branch);
            test && test->nulltesttype == IS_NULL && !test->argisrow) {
            tested = lappend(tested, without_relabel(test->arg));
            continue;
        }
        const std::optional<Comparison> comparison = comparison_of(branch);
        if (inequality != nullptr || !comparison ||
            (inequality = inequality_between(sides, *comparison)) == nullptr)
            return NIL;
    }
    if (inequality == nullptr)
        return NIL;
    inequality->lesser.if_null = inequality->greater.if_null = IfNull::only_open;
    for (Expr *expression : Each<Expr>(tested))
        if (!open_if_null(*inequality, inequality->lesser, expression) &&
            !open_if_null(*inequality, inequality->greater, expression))
            return NIL;
    return list_of(inequality);
}

// Widens a bound by that of one more branch of an OR. A NULL in one branch leaves the others to decide, unless
// that branch can be true in spite of it, which makes the bound open.
void widen(Bound &bound, const Bound &branch)
{
    bound.if_null =
        bound.if_null == IfNull::open || branch.if_null != IfNull::no_match ? IfNull::open : IfNull::skip;
    for (Comparand *comparand : Each<Comparand>(branch.comparands)) {
        bool known = false;
        for (const Comparand *held : Each<Comparand>(bound.comparands))
            known |= equal(held->value, comparand->value) && held->compared_with == comparand->compared_with &&
                     held->offset == nullptr && comparand->offset == nullptr;
        if (!known)
            bound.comparands = lappend(bound.comparands, comparand);
    }
}

// Widens an inequality by the one in its direction that a further branch implies. Returns false if there is
// none.
bool widen(Inequality &widest, List *implied)
{
    for (const Inequality *found : Each<Inequality>(implied)) {
        if (found->lesser_side != widest.lesser_side || found->needs_twin)
            continue;
        if (widest.lesser.comparands != NIL && found->collation != widest.collation)
            return false;
        widest.collation = found->collation;
        widen(widest.lesser, found->lesser);
        widen(widest.greater, found->greater);
        return std::max(list_length(widest.lesser.comparands), list_length(widest.greater.comparands)) <=
               Endpoint::max_terms;
    }
    return false;
}

// If every branch of an OR implies an inequality in one direction, the OR implies the widest of them.
List *from_alternatives(const Sides &sides, List *branches)
{
    List *widest = NIL;
    for (const int side : {0, 1})
        widest =
            lappend(widest, create<Inequality>(Inequality{side, {}, {}, false, InvalidOid, Recheck::always}));
    for (int i = 0; i < list_length(branches) && widest != NIL; i++) {
        List *implied = implied_inequalities(sides, nth<Expr>(branches, i));
        for (Inequality *inequality : Each<Inequality>(std::exchange(widest, NIL)))
            if (widen(*inequality, implied))
                widest = lappend(widest, inequality);
    }
    return widest;
}

} // namespace

Expr *without_truth_test(Expr *condition)
{
    Expr *tested = tested_with_null_as(false, condition);
    return tested != nullptr ? tested : condition;
}

List *implied_inequalities(const Sides &sides, Expr *condition)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    condition = without_truth_test(condition);
    if (const std::optional<Comparison> comparison = comparison_of(condition))
        return from_comparison(sides, *comparison);
    if (Expr *inside = tested_with_null_as(true, condition))
        return from_unknown_as_true(sides, inside);
    if (const RowCompareExpr *rows = node_as(RowCompareExpr, condition))
        return from_row_comparison(sides, rows);
    List *implied = NIL;
    if (is_andclause(condition)) {
        for (Expr *conjunct : Each<Expr>(castNode(BoolExpr, condition)->args))
            implied = list_concat(implied, implied_inequalities(sides, conjunct));
        // The whole conjunction may be stricter than any two inequalities that it implies.
        always_rechecked(implied);
    } else if (is_orclause(condition)) {
        List *branches = castNode(BoolExpr, condition)->args;
        implied = from_open_ends(sides, branches);
        if (implied == NIL)
            implied = from_alternatives(sides, branches);
    } else {
        implied = from_overlaps(sides, call_of(condition));
    }
    return implied;
}

} // namespace temporal
