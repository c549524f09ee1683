// Finds the inequalities that one comparison implies: the comparison itself, or what it says about the
// arguments of its operands.
#pragma once

#include "recognize/inequality.hpp"

namespace temporal {

// A Comparison is an ordering operator, turned so that it reads "lesser < greater" or "lesser <= greater".
struct Comparison {
    Expr *lesser;
    Expr *greater;
    bool strict;
    Oid collation;
};

std::optional<Comparison> comparison_of(Expr *condition);
// Returns "x <= y" for the condition "x = y".
std::optional<Comparison> equality_of(Expr *condition);

Oid base_type_of(Expr *expression);

// Returns null unless the two operands read opposite sides of the join.
Inequality *inequality_between(const Sides &sides, const Comparison &comparison);

// Returns both inequalities of a condition that spells a whole overlap, such as OVERLAPS. They are twins:
// neither may be paired with an inequality of another condition.
List *twin_inequalities(const Sides &sides, const Comparison &one, const Comparison &another, IfNull if_null,
                        Recheck recheck);

// Marks Inequalities as saying less than their condition, and returns them.
List *always_rechecked(List *inequalities);

// Recognises GREATEST(a.s, b.s) < LEAST(a.e, b.e).
List *from_greatest_and_least(const Sides &sides, const Comparison &comparison);

List *from_comparison(const Sides &sides, const Comparison &comparison);

} // namespace temporal
