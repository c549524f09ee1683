// These functions decide which of a query's expressions may be evaluated while it is planned, on rows that it
// might never show to them.
#pragma once

#include "pg/input/risk.hpp"

namespace temporal {

// Tells whether an expression over plain columns runs only the server's own code, is cheap and has no effects.
// It may still reject a value, as an addition does that overflows, and is therefore run by
// attempt(Risk::values, ...).
bool is_harmless(Node *expression);

// Returns the expression with its parts that read no row, such as "now() - interval '1 day'", replaced by their
// values. Parts that could do more than reject a value are left as they are, and so are those that do reject
// one.
Node *with_known_values(Node *expression);

} // namespace temporal
