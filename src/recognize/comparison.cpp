#include "recognize/comparison.hpp"

#include "recognize/difference.hpp"
#include "recognize/fraction.hpp"
#include "recognize/open_ends.hpp"

namespace temporal {

namespace {

// Returns the B-tree strategy of a strict operator in the default order of its operands, or 0.
int strategy_of(const OpExpr *call)
{
    if (call == nullptr || list_length(call->args) != 2)
        return 0;
    const Oid family =
        lookup_type_cache(base_type_of(nth<Expr>(call->args, 0)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
    const int strategy = OidIsValid(family) ? get_op_opfamily_strategy(call->opno, family) : 0;
    return strategy != 0 && op_strict(call->opno) ? strategy : 0;
}

} // namespace

std::optional<Comparison> comparison_of(Expr *condition)
{
    const OpExpr *call = node_as(OpExpr, condition);
    const int strategy = strategy_of(call);
    if (strategy == 0 || strategy == BTEqualStrategyNumber)
        return std::nullopt;
    const int lesser = strategy > BTEqualStrategyNumber ? 1 : 0;
    return Comparison{nth<Expr>(call->args, lesser), nth<Expr>(call->args, 1 - lesser),
                      strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber,
                      call->inputcollid};
}

std::optional<Comparison> equality_of(Expr *condition)
{
    const OpExpr *call = node_as(OpExpr, condition);
    if (strategy_of(call) != BTEqualStrategyNumber)
        return std::nullopt;
    return Comparison{nth<Expr>(call->args, 0), nth<Expr>(call->args, 1), false, call->inputcollid};
}

Oid base_type_of(Expr *expression)
{
    return getBaseType(exprType(as_node(expression)));
}

Inequality *inequality_between(const Sides &sides, const Comparison &comparison)
{
    const int lesser_side = sides.of(comparison.lesser);
    if (lesser_side < 0 || sides.of(comparison.greater) != 1 - lesser_side)
        return nullptr;
    const auto bound = [](Expr *value, Expr *other) {
        return Bound{list_of(create<Comparand>(Comparand{value, base_type_of(value), base_type_of(other)}))};
    };
    return create<Inequality>(Inequality{lesser_side, bound(comparison.lesser, comparison.greater),
                                         bound(comparison.greater, comparison.lesser), comparison.strict,
                                         comparison.collation});
}

List *twin_inequalities(const Sides &sides, const Comparison &one, const Comparison &another, IfNull if_null,
                        Recheck recheck)
{
    Inequality *first = inequality_between(sides, one);
    Inequality *second = inequality_between(sides, another);
    if (first == nullptr || second == nullptr || first->lesser_side == second->lesser_side)
        return NIL;
    for (Inequality *twin : {first, second}) {
        twin->lesser.if_null = twin->greater.if_null = if_null;
        twin->recheck = recheck;
        twin->needs_twin = true;
    }
    return list_of(first, second);
}

List *always_rechecked(List *inequalities)
{
    for (Inequality *inequality : Each<Inequality>(inequalities))
        inequality->recheck = Recheck::always;
    return inequalities;
}

// GREATEST and LEAST skip NULLs, so a NULL bound is open.
List *from_greatest_and_least(const Sides &sides, const Comparison &comparison)
{
    const MinMaxExpr *starts = node_as(MinMaxExpr, without_relabel(comparison.lesser));
    const MinMaxExpr *ends = node_as(MinMaxExpr, without_relabel(comparison.greater));
    if (starts == nullptr || ends == nullptr || starts->op != IS_GREATEST || ends->op != IS_LEAST ||
        getBaseType(starts->minmaxtype) != base_type_of(comparison.lesser) ||
        getBaseType(ends->minmaxtype) != base_type_of(comparison.lesser) ||
        starts->inputcollid != comparison.collation || ends->inputcollid != comparison.collation)
        return NIL;
    const auto first_of = [&](const MinMaxExpr *call, int side) -> Expr * {
        for (Expr *argument : Each<Expr>(call->args))
            if (sides.of(argument) == side)
                return argument;
        return nullptr;
    };
    const std::array bounds{first_of(starts, 0), first_of(ends, 1), first_of(starts, 1), first_of(ends, 0)};
    if (std::ranges::count(bounds, nullptr) > 0)
        return NIL;
    const bool nothing_else = list_length(starts->args) == 2 && list_length(ends->args) == 2;
    return twin_inequalities(sides, {bounds[0], bounds[1], comparison.strict, comparison.collation},
                             {bounds[2], bounds[3], comparison.strict, comparison.collation}, IfNull::open,
                             nothing_else ? Recheck::doubtful_rows : Recheck::always);
}

List *from_comparison(const Sides &sides, const Comparison &comparison)
{
    if (Inequality *inequality = inequality_between(sides, comparison))
        return list_of(inequality);
    for (const auto rule :
         {from_greatest_and_least, from_fallback, from_limited_difference, from_least_fraction})
        if (List *implied = rule(sides, comparison))
            return implied;
    return NIL;
}

} // namespace temporal
