// Finds the inequalities between the two sides of a join that a condition implies.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

struct Comparand {
    Expr *value;
    Oid type;
    Oid compared_with; // This is the type on the other side of the operator.
    Expr *offset = nullptr;
    bool subtract = false;
};

// A Bound is one side of an inequality: the least of its comparands on the lesser side, else the greatest.
struct Bound {
    List *comparands = NIL;
    IfNull if_null = IfNull::no_match;
    Expr *open_if_void = nullptr; // The bound is open where this range is NULL or empty, but should not be.
};

// An Inequality says "lesser < greater" or "lesser <= greater", in the default order of their types.
struct Inequality {
    int lesser_side;
    Bound lesser;
    Bound greater;
    bool strict;
    Oid collation;
    // This says whether the condition still needs evaluating. If the condition implies two inequalities, it
    // holds only for both together.
    Recheck recheck = Recheck::never;
    bool needs_twin = false; // It may be paired only with the other inequality of its condition.
};

// Returns the x of "x IS TRUE" or "COALESCE(x, false)", which mean the same to a join.
Expr *without_truth_test(Expr *condition);

List *implied_inequalities(const Sides &sides, Expr *condition);

} // namespace temporal
