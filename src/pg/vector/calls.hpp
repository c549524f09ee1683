// These are the parts of an expression that run the server's code for each row. That code works in scratch
// memory, which is freed after the row, and its result is copied out.
#pragma once

#include "pg/vector/evaluator.hpp"
#include "pg/vector/shortcuts.hpp"

namespace temporal {

// A Call calls a built-in function, for the rows that a shortcut leaves over.
class Call final : public VectorExpr {
public:
    static bool can_make(const Expr *expression);

    Call(const Evaluator &evaluator, Expr *expression);

    NumericForm argument_form() const { return shortcut_ ? shortcut_->argument_form : NumericForm::datum; }
    NumericForm result_form() const { return shortcut_ ? shortcut_->result_form : NumericForm::datum; }
    void add_argument(VectorExpr *argument) { append(arguments_, argument); }

    Vector evaluate(Selection rows) override;

private:
    void call_function(Selection rows);

    const Evaluator &evaluator_;
    Shortcut *shortcut_;
    FmgrInfo function_{};
    FunctionCallInfo call_;
    std::span<VectorExpr *> arguments_;
    std::span<Vector> values_;
    int16 length_ = 0;
    bool by_value_ = false;
    SelectionSpace remaining_;
    VectorSpace results_;
};

// A ServerExpr hands an expression to the server's evaluator.
class ServerExpr final : public VectorExpr {
public:
    // A constant expression is evaluated once for a vector.
    ServerExpr(const Evaluator &evaluator, Expr *expression, PlanState *parent, std::span<const Vector> columns,
               bool is_constant);

    Vector evaluate(Selection rows) override;

private:
    const Evaluator &evaluator_;
    ExprState *state_;
    TupleTableSlot *slot_;
    std::span<const Vector *> inputs_; // There is one for each column of the slot.
    bool is_constant_;
    int16 length_ = 0;
    bool by_value_ = false;
    VectorSpace results_;
};

} // namespace temporal
