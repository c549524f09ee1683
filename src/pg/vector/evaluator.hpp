// Evaluates expressions a vector at a time.
//
// Columns, constants, calls of built-in functions, AND, OR, NOT, IS NULL, CASE and COALESCE become loops. Any
// other part goes to the server's evaluator row by row, so every expression works. A branch is evaluated only
// for the rows that reach it, and all errors are raised by the server's own functions.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/base/vectors.hpp"

namespace temporal {

// A numeric in decimal form is a packed core::Decimal if it fits one, and else a pointer at an even address.
enum class NumericForm : bool { datum, decimal };

class VectorExpr {
public:
    // The values last until the next call, and at most until the evaluator is reset.
    virtual Vector evaluate(Selection rows) = 0;

protected:
    ~VectorExpr() = default;
};

// A subplan may call a volatile function. Only the planner can tell that it does not, and so is repeatable.
enum class Subplans : bool { unknown, repeatable };

// The evaluators of one node may share a workspace, since none leaves anything in it.
struct Workspace {
    explicit Workspace(PlanState *node, Subplans kind = Subplans::unknown)
        : parent(node), context(CreateExprContext(node->state)), subplans(kind)
    {
    }

    PlanState *parent;
    ExprContext *context;
    Subplans subplans;
};

class Evaluator {
public:
    // A Var reads the column of its attribute number, whatever its relation.
    Evaluator(const Workspace &workspace, std::span<const Vector> columns);

    VectorExpr *compile(Expr *expression, NumericForm form = NumericForm::datum);
    std::span<VectorExpr *> compile_all(List *expressions);

    // Returns how many rows to evaluate between two resets. They are few if a result can be of any length.
    size_t portion() const { return has_long_results_ ? 16 : vector_size; }
    // Frees the values that have been computed.
    void reset();

    // The rest is for the parts of an expression.
    ExprContext *context() const { return workspace_.context; }
    MemoryContext memory() const { return memory_; }

private:
    VectorExpr *compile_part(Expr *expression, NumericForm form);
    VectorExpr *compile_call(Expr *expression, NumericForm form);
    VectorExpr *compile_choice(Expr *expression, NumericForm form);
    VectorExpr *leave_to_server(Expr *expression, NumericForm form, bool is_constant);
    VectorExpr *converted(VectorExpr *part, NumericForm from, NumericForm to);
    void note_result(Oid type);

    Workspace workspace_;
    std::span<const Vector> columns_;
    MemoryContext memory_;
    bool has_long_results_ = false;
};

// A Filter keeps the rows for which all its conditions are true, and tests them in their order.
class Filter {
public:
    Filter(Evaluator &evaluator, List *conditions) : conditions_(evaluator.compile_all(conditions)) {}

    // The selection lasts until the next call.
    Selection apply(Selection rows)
    {
        for (VectorExpr *condition : conditions_) {
            const Vector passes = condition->evaluate(rows);
            rows = passed_.select(rows, [&](size_t i) { return passes.is_true(i); });
        }
        return rows;
    }

private:
    std::span<VectorExpr *> conditions_;
    SelectionSpace passed_;
};

// Returns the numbers, from 0, of the columns that the expressions read.
Bitmapset *columns_read(List *expressions);
// Returns the numbers of the executor's parameters that the expressions read.
Bitmapset *parameters_read(List *expressions);

} // namespace temporal
