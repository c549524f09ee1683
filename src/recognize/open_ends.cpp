#include "recognize/open_ends.hpp"

namespace temporal {

namespace {

// A composite value IS NULL also when its fields are.
Expr *tested_for(NullTestType type, Expr *condition)
{
    const NullTest *test = node_as(NullTest, condition);
    return test != nullptr && test->nulltesttype == type && !test->argisrow ? without_relabel(test->arg)
                                                                            : nullptr;
}

Comparand &comparand_of(const Bound &bound)
{
    assert(list_length(bound.comparands) == 1);
    return *nth<Comparand>(bound.comparands, 0);
}

// Returns whether a value is NULL whenever this part of it is.
bool is_null_with(Expr *value, Expr *part)
{
    bool found = false;
    Expr *around = replaced(value, [&](Node *node) -> Node * {
        found |= equal(node, part);
        return equal(node, part) ? as_node(makeNullConst(exprType(node), -1, InvalidOid)) : nullptr;
    });
    return found && !contain_nonstrict_functions(as_node(around));
}

// Returns the r of upper_inf(r) if the value is upper(r), and likewise for lower.
Expr *range_without_bound(Expr *test, Expr *value)
{
    constexpr auto pairs =
        std::to_array<std::pair<Oid, Oid>>({{F_UPPER_INF_ANYRANGE, F_UPPER_ANYRANGE},
                                            {F_LOWER_INF_ANYRANGE, F_LOWER_ANYRANGE},
                                            {F_UPPER_INF_ANYMULTIRANGE, F_UPPER_ANYMULTIRANGE},
                                            {F_LOWER_INF_ANYMULTIRANGE, F_LOWER_ANYMULTIRANGE}});
    const Function tested = call_of(test);
    const Function bound = call_of(value);
    return std::ranges::count(pairs, std::pair(tested.oid, bound.oid)) > 0 &&
                   equal(tested.arguments, bound.arguments)
               ? tested.argument(0)
               : nullptr;
}

// Makes the bound open for the rows that pass a test. It is then open for every NULL, and so may be for more
// rows than that.
void open_if(Inequality &inequality, Bound &bound, Expr *test)
{
    Comparand &comparand = comparand_of(bound);
    Expr *value = without_relabel(comparand.value);
    Expr *null = tested_for(IS_NULL, test);
    bound.if_null = IfNull::open;
    if (null != nullptr && equal(value, null))
        return;
    if (Expr *range = range_without_bound(test, value)) {
        bound.open_if_void = range;
        return;
    }
    inequality.recheck = Recheck::doubtful_rows;
    if (null == nullptr || !is_null_with(value, null)) {
        Node *written = as_node(comparand.value);
        comparand.value = only_if(test, as_expr(makeNullConst(exprType(written), -1, exprCollation(written))),
                                  comparand.value);
    }
}

// A NullChoice is CASE WHEN tested IS NULL THEN if_null ELSE otherwise END, or the same the other way round.
struct NullChoice {
    Expr *tested;
    Expr *if_null;
    Expr *otherwise;
};

const CaseWhen *sole_arm(const CaseExpr *choice)
{
    return choice != nullptr && choice->arg == nullptr && list_length(choice->args) == 1
               ? nth<CaseWhen>(choice->args, 0)
               : nullptr;
}

std::optional<NullChoice> null_choice_of(const CaseExpr *choice)
{
    const CaseWhen *arm = sole_arm(choice);
    if (arm == nullptr)
        return std::nullopt;
    assert(choice != nullptr);
    if (Expr *tested = tested_for(IS_NULL, arm->expr))
        return NullChoice{tested, arm->result, choice->defresult};
    if (Expr *tested = tested_for(IS_NOT_NULL, arm->expr))
        return NullChoice{tested, choice->defresult, arm->result};
    return std::nullopt;
}

// An operand has its own value unless that is NULL, and then its fallbacks, which read the other side.
struct WithFallback {
    Expr *own;
    List *fallbacks = NIL;
};

WithFallback split_fallback(const Sides &sides, Expr *operand)
{
    if (sides.of(operand) != Sides::both || contain_volatile_functions(as_node(operand)))
        return {operand};
    if (const RelabelType *cast = node_as(RelabelType, operand)) {
        const WithFallback inside = split_fallback(sides, cast->arg);
        return {as_expr(makeRelabelType(inside.own, cast->resulttype, cast->resulttypmod, cast->resultcollid,
                                        cast->relabelformat)),
                inside.fallbacks};
    }
    if (const std::optional<NullChoice> choice = null_choice_of(node_as(CaseExpr, operand));
        choice && equal(choice->tested, without_relabel(choice->otherwise)))
        return {choice->otherwise, list_of(choice->if_null)};
    const CoalesceExpr *call = node_as(CoalesceExpr, operand);
    if (call == nullptr)
        return {operand};
    const int side = sides.of(nth<Expr>(call->args, 0));
    int count = 1;
    while (count < list_length(call->args) && sides.of(nth<Expr>(call->args, count)) == side)
        count++;
    CoalesceExpr *own = copy_of(call);
    own->args = list_truncate(own->args, count);
    return {count == 1 ? nth<Expr>(call->args, 0) : as_expr(own), list_copy_tail(call->args, count)};
}

} // namespace

List *from_unknown_as_true(const Sides &sides, Expr *inside)
{
    const std::optional<Comparison> comparison = comparison_of(inside);
    Inequality *inequality = comparison ? inequality_between(sides, *comparison) : nullptr;
    if (inequality == nullptr)
        return NIL;
    inequality->lesser.if_null = inequality->greater.if_null = IfNull::open;
    return list_of(inequality);
}

List *from_open_ends(const Sides &sides, List *branches)
{
    // Each test may make the bound one level deeper.
    constexpr int most_branches = 8;
    if (list_length(branches) > most_branches)
        return NIL;
    Inequality *inequality = nullptr;
    List *tests = NIL;
    for (Expr *branch : Each<Expr>(branches)) {
        if (sides.of(branch) >= 0) {
            tests = lappend(tests, branch);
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
    for (Expr *test : Each<Expr>(tests))
        open_if(*inequality,
                sides.of(test) == inequality->lesser_side ? inequality->lesser : inequality->greater, test);
    return list_of(inequality);
}

List *from_open_case(const Sides &sides, const CaseExpr *choice)
{
    const CaseWhen *arm = sole_arm(choice);
    Node *truth = makeBoolConst(true, false);
    if (arm != nullptr && equal(arm->result, truth))
        return from_open_ends(sides, list_of(arm->expr, choice->defresult));
    const std::optional<NullChoice> on_null = null_choice_of(choice);
    if (!on_null || !equal(on_null->if_null, truth))
        return NIL;
    return from_open_ends(sides, list_of(negate_clause(as_node(arm->expr)), on_null->otherwise));
}

List *from_fallback(const Sides &sides, const Comparison &comparison)
{
    const WithFallback lesser = split_fallback(sides, comparison.lesser);
    const WithFallback greater = split_fallback(sides, comparison.greater);
    if (lesser.fallbacks == NIL && greater.fallbacks == NIL)
        return NIL;
    Inequality *inequality =
        inequality_between(sides, {lesser.own, greater.own, comparison.strict, comparison.collation});
    if (inequality == nullptr)
        return NIL;
    // A value that is compared with itself passes "<=" and fails "<".
    const auto falls_back_on = [](const WithFallback &one, const WithFallback &other) {
        return list_length(one.fallbacks) == 1 && other.fallbacks == NIL &&
               equal(without_relabel(nth<Expr>(one.fallbacks, 0)), without_relabel(other.own));
    };
    const bool is_exact = falls_back_on(lesser, greater) || falls_back_on(greater, lesser);
    if (is_exact && comparison.strict)
        return list_of(inequality);
    inequality->lesser.if_null = lesser.fallbacks != NIL ? IfNull::open : IfNull::no_match;
    inequality->greater.if_null = greater.fallbacks != NIL ? IfNull::open : IfNull::no_match;
    inequality->recheck = is_exact ? Recheck::never : Recheck::doubtful_rows;
    return list_of(inequality);
}

} // namespace temporal
