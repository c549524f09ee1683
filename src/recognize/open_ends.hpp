// Recognises the ways to say that a row without a bound passes an inequality.
#pragma once

#include "recognize/comparison.hpp"

namespace temporal {

// Recognises "(x < y) IS NOT FALSE", given the x < y.
List *from_unknown_as_true(const Sides &sides, Expr *inside);

// Recognises the branches of "x < y OR y IS NULL". Any test of one side may stand for the second, such as
// upper_inf(b.p) or b.is_current, and there may be several.
List *from_open_ends(const Sides &sides, List *branches);

// Recognises "CASE WHEN y IS NULL THEN true ELSE x < y END".
List *from_open_case(const Sides &sides, const CaseExpr *choice);

// Recognises x <= COALESCE(y, x), where a missing bound falls back on a value that reads the other side.
List *from_fallback(const Sides &sides, const Comparison &comparison);

} // namespace temporal
