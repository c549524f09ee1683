// Evaluates an expression that the server might never have reached, without letting its errors out.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Risk says what can go wrong in an expression, from least to most.
enum class Risk : uint8 {
    none,
    // Built-in arithmetic or a cast may reject a value. Such functions hold nothing but memory, so the error
    // can be caught without a subtransaction.
    values,
    anything,
};

Risk risk_of(const void *expression);

// Returns whether the type is a time, a number, or a built-in range of those.
bool is_quantity(Oid type);

// Returns whether attempt() can be called now. Before PostgreSQL 17 there are no subtransactions in parallel
// mode.
bool can_attempt(Risk risk);

// Runs work(argument), and returns false if it raised an error. Errors that do not come from the work itself,
// such as a cancel, a lack of memory or the failure of a worker, are passed on.
bool attempt(Risk risk, void (*work)(void *), void *argument);

template <typename Work>
bool attempt(Risk risk, Work work)
{
    return attempt(
        risk, [](void *argument) { (*static_cast<Work *>(argument))(); }, &work);
}

} // namespace temporal
