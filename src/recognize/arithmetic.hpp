// Tells which built-in operation on numbers an expression is, whatever the types of its operands.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

enum class Operation : uint8 {
    other,
    conversion, // It keeps the sign and the first 15 digits of its operand.
    rounding,   // It moves its operand by less than 1, and not across 0.
    negation,
    absolute,
    addition,
    subtraction,
    multiplication,
    division,
    integer_division,
    epoch, // It is extract(epoch FROM left).
    days,  // It is extract(day FROM left), of an interval.
};

struct Arithmetic {
    Operation operation = Operation::other;
    Expr *left = nullptr;
    Expr *right = nullptr;
};

Arithmetic arithmetic_of(Expr *expression);

// Returns whether the call is a subtraction whose result is the distance between the ticks of its arguments.
bool is_difference(const Function &call);

// Returns the value of a constant number, if it is of a moderate size.
std::optional<double> number_in(Expr *expression);

// Returns an expression's value as a float8, or null if it is no number. The cast can raise an error.
Expr *as_float(Expr *number);
Expr *make_float(double value);
Expr *make_interval(TimeOffset microseconds);

} // namespace temporal
