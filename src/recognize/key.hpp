// Recognises the equalities that can be keys of a join.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

struct Equality {
    const OpExpr *call; // It has two arguments, but its operator need not be an equality.
    bool nulls_match;
};

// Takes "x = y", "x IS NOT DISTINCT FROM y" or "x = y OR x IS NULL AND y IS NULL" apart.
std::optional<Equality> key_equality_of(Expr *condition);

} // namespace temporal
