// A shortcut computes a common function for the usual values, much faster than a call would. It leaves any
// other row, and so every overflow and error, to the function itself.
#pragma once

#include "pg/internals/numeric_layout.hpp"
#include "pg/vector/evaluator.hpp"

namespace temporal {

class Shortcut {
public:
    // No argument is NULL in these rows. Returns those that are left, which may be in the given space.
    virtual Selection apply(std::span<const Vector> arguments, Selection rows, Datum *results,
                            SelectionSpace &left) = 0;
    // This is called with what the function has returned for the rows that were left.
    virtual void learn(std::span<const Vector>, Selection, const Vector &) {}

    NumericForm argument_form = NumericForm::datum;
    NumericForm result_form = NumericForm::datum;

protected:
    ~Shortcut() = default;
};

// Returns null if the operator or function call has none.
Shortcut *shortcut_for(Expr *call);

} // namespace temporal
