// The inequalities between the two sides of a join that a condition implies. A new spelling is a new rule here.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

struct Comparand {
    Expr *value;
    Oid type;
    Oid compared_with; // the type on the other side of the operator
    Expr *offset = nullptr;
    bool subtract = false;
};

// One side of an inequality: the least of its comparands if it is the lesser side, else the greatest.
struct Bound {
    List *comparands = NIL;
    IfNull if_null = IfNull::no_match;
};

// "lesser < greater" or "lesser <= greater", in the default order of their types.
struct Inequality {
    int lesser_side;
    Bound lesser;
    Bound greater;
    bool strict;
    Oid collation;
    // How well this decides the condition; for a condition that implies two, how well both together do.
    Recheck recheck = Recheck::never;
    bool needs_twin = false;
};

// To a join, "x IS TRUE" and "COALESCE(x, false)" are x.
Expr *without_truth_test(Expr *condition);

List *implied_inequalities(const Sides &sides, Expr *condition);

} // namespace temporal
