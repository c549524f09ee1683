// These parts of an expression test their arguments. Each evaluates an argument only for the rows that the ones
// before have left undecided.
#pragma once

#include "pg/vector/evaluator.hpp"

namespace temporal {

VectorExpr *make_logic(BoolExprType operation, std::span<VectorExpr *> arguments);
VectorExpr *make_null_test(VectorExpr *argument, bool wants_null);
VectorExpr *make_coalesce(std::span<VectorExpr *> arguments);
// There is one more result than there are conditions.
VectorExpr *make_case(std::span<VectorExpr *> conditions, std::span<VectorExpr *> results);

} // namespace temporal
