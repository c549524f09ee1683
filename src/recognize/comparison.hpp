// The inequalities that one comparison implies: itself, or what it says of the arguments of its operands.
#pragma once

#include "recognize/inequality.hpp"

namespace temporal {

// An ordering operator, turned so that it reads "lesser < greater" or "lesser <= greater".
struct Comparison {
    Expr *lesser;
    Expr *greater;
    bool strict;
    Oid collation;
};

Oid base_type_of(Expr *expression);

// Nothing unless the two operands are of opposite sides.
Inequality *inequality_between(const Sides &sides, const Comparison &comparison);

// Two periods given by their ends, which overlap if neither ends before the other starts.
List *twin_inequalities(const Sides &sides, const Comparison &one, const Comparison &another, IfNull if_null,
                        Recheck recheck);

List *from_comparison(const Sides &sides, const Comparison &comparison);

} // namespace temporal
