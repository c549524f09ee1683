// Evaluates an expression over the current row of a sample. A bare column is read without the expression
// evaluator.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

class Operand {
public:
    Operand() = default;

    // The sample's columns are Vars of OUTER_VAR.
    explicit Operand(Expr *expression) : type_(exprType(as_node(expression)))
    {
        if (const Var *var = node_as(Var, without_relabel(expression)))
            column_ = var->varattno - 1;
        else
            state_ = ExecInitExpr(expression, nullptr);
    }

    Oid type() const { return type_; }

    // The row must be the context's outer tuple, with all its columns deformed.
    NullableDatum evaluate(ExprContext *context) const
    {
        assert(state_ != nullptr || (column_ >= 0 && column_ < context->ecxt_outertuple->tts_nvalid));
        if (state_ == nullptr)
            return {context->ecxt_outertuple->tts_values[column_],
                    context->ecxt_outertuple->tts_isnull[column_]};
        NullableDatum result;
        result.value = ExecEvalExpr(state_, context, &result.isnull);
        return result;
    }

private:
    ExprState *state_ = nullptr;
    int column_ = -1;
    Oid type_ = InvalidOid;
};

inline std::span<Operand> make_operands(List *expressions)
{
    const auto operands = create_array<Operand>(list_length(expressions));
    for (int i = 0; i < list_length(expressions); i++)
        operands[i] = Operand(nth<Expr>(expressions, i));
    return operands;
}

} // namespace temporal
