// A FixedValue is an expression that reads no row, such as a parameter. It is evaluated once for each run of
// the node.
#pragma once

#include "pg/base/nodes.hpp"

namespace temporal::aggregate {

class FixedValue {
public:
    FixedValue(Expr *expression, PlanState *parent)
        : state_(ExecInitExpr(expression, parent)), context_(CreateExprContext(parent->state))
    {
    }

    // The value lasts until the next call, as does anything else in memory().
    NullableDatum evaluate() const
    {
        ResetExprContext(context_);
        NullableDatum result;
        result.value = ExecEvalExprSwitchContext(state_, context_, &result.isnull);
        return result;
    }

    MemoryContext memory() const { return context_->ecxt_per_tuple_memory; }

private:
    ExprState *state_;
    ExprContext *context_;
};

} // namespace temporal::aggregate
