#include "recognize/inequality.hpp"

#include "recognize/open_ends.hpp"

namespace temporal {

namespace {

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

// Recognises a.address <<= b.network and the other operators on networks. In the order of inet, whatever lies
// in a network comes between that network and its last address.
List *from_networks(const Sides &sides, const Function &call)
{
    if (!call.is_any_of({F_NETWORK_SUB, F_NETWORK_SUBEQ, F_NETWORK_SUP, F_NETWORK_SUPEQ, F_NETWORK_OVERLAP}))
        return NIL;
    const auto bounds_of = [](Expr *network) {
        Expr *first = make_call(F_NETWORK, CIDROID, list_of(network));
        Expr *broadcast = make_call(F_BROADCAST, INETOID, list_of(network));
        return std::array{as_expr(makeRelabelType(first, INETOID, -1, InvalidOid, COERCE_IMPLICIT_CAST)),
                          make_call(F_SET_MASKLEN_INET_INT4, INETOID, list_of(broadcast, make_integer(-1)))};
    };
    const int container = call.is_any_of({F_NETWORK_SUB, F_NETWORK_SUBEQ}) ? 1 : 0;
    const std::array outer = bounds_of(call.argument(container));
    Expr *contained = call.argument(1 - container);
    const std::array inner =
        call.oid == F_NETWORK_OVERLAP ? bounds_of(contained) : std::array{contained, contained};
    return twin_inequalities(sides, {outer[0], inner[1], false, InvalidOid},
                             {inner[0], outer[1], false, InvalidOid}, IfNull::no_match,
                             call.is_any_of({F_NETWORK_SUB, F_NETWORK_SUP}) ? Recheck::always : Recheck::never);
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

bool has_comparand(const Bound &bound, const Comparand &comparand)
{
    for (const Comparand *held : Each<Comparand>(bound.comparands))
        if (equal(held->value, comparand.value) && held->compared_with == comparand.compared_with &&
            held->offset == nullptr && comparand.offset == nullptr)
            return true;
    return false;
}

// Widens a bound by that of one more branch of an OR. A NULL in one branch leaves the others to decide, unless
// that branch can be true in spite of it, which makes the bound open.
void widen(Bound &bound, const Bound &branch)
{
    bound.if_null =
        bound.if_null == IfNull::open || branch.if_null != IfNull::no_match ? IfNull::open : IfNull::skip;
    for (Comparand *comparand : Each<Comparand>(branch.comparands))
        if (!has_comparand(bound, *comparand))
            bound.comparands = lappend(bound.comparands, comparand);
}

// Counts the bounds of an inequality, from 0 to 2, that the widest one has already.
int count_known_bounds(const Inequality &widest, const Inequality &found)
{
    return has_comparand(widest.lesser, *nth<Comparand>(found.lesser.comparands, 0)) +
           has_comparand(widest.greater, *nth<Comparand>(found.greater.comparands, 0));
}

// A Branch of an OR implies inequalities as they are written, and one in each direction for each equality.
struct Branch {
    List *inequalities;
    List *equalities;
};

List *equalities_in(Expr *branch)
{
    List *found = NIL;
    for (Expr *conjunct : Each<Expr>(is_andclause(branch) ? castNode(BoolExpr, branch)->args : list_of(branch)))
        if (const std::optional<Comparison> equality = equality_of(conjunct))
            found = lappend(found, create<Comparison>(*equality));
    return found;
}

Branch read_branch(const Sides &sides, Expr *condition)
{
    Branch branch{implied_inequalities(sides, condition), NIL};
    for (Comparison *equality : Each<Comparison>(equalities_in(condition)))
        for (int turn = 0; turn < 2; turn++, std::swap(equality->lesser, equality->greater))
            if (Inequality *inequality = inequality_between(sides, *equality))
                branch.equalities = lappend(branch.equalities, inequality);
    return branch;
}

// Widens an inequality by the most similar one in its direction that a further branch implies. Returns false if
// there is none. An equality must share a bound with it, or any two keys under an OR would pass for a period.
bool widen(Inequality &widest, const Branch &branch)
{
    const Inequality *closest = nullptr;
    int most_known = -1;
    for (const auto &[candidates, least_known] :
         {std::pair(branch.inequalities, 0), std::pair(branch.equalities, 1)})
        for (const Inequality *found : Each<Inequality>(candidates)) {
            if (found->lesser_side != widest.lesser_side || found->needs_twin ||
                (widest.lesser.comparands != NIL && found->collation != widest.collation))
                continue;
            if (const int known = count_known_bounds(widest, *found);
                known > most_known && known >= least_known) {
                closest = found;
                most_known = known;
            }
        }
    if (closest == nullptr)
        return false;
    widest.collation = closest->collation;
    widen(widest.lesser, closest->lesser);
    widen(widest.greater, closest->greater);
    return std::max(list_length(widest.lesser.comparands), list_length(widest.greater.comparands)) <=
           Endpoint::max_terms;
}

// If every branch of an OR implies an inequality in one direction, the OR implies the widest of them.
List *from_alternatives(const Sides &sides, List *branches)
{
    // The search starts from a branch without equalities, if one of the first few is such.
    constexpr int most_skipped = 4;
    int first = 0;
    while (first < std::min(list_length(branches), most_skipped) &&
           equalities_in(nth<Expr>(branches, first)) != NIL)
        first++;

    List *widest = NIL;
    for (const int side : {0, 1})
        widest =
            lappend(widest, create<Inequality>(Inequality{side, {}, {}, false, InvalidOid, Recheck::always}));
    for (int i = 0; i < list_length(branches) && widest != NIL; i++) {
        const Branch branch = read_branch(sides, nth<Expr>(branches, (first + i) % list_length(branches)));
        for (Inequality *inequality : Each<Inequality>(std::exchange(widest, NIL)))
            if (widen(*inequality, branch))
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
    if (const CaseExpr *choice = node_as(CaseExpr, condition))
        return from_open_case(sides, choice);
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
        const Function call = call_of(condition);
        implied = list_concat(from_overlaps(sides, call), from_networks(sides, call));
    }
    return implied;
}

} // namespace temporal
