// Finds the ways in which both inputs of a join can arrive in one order: by keys, and then by start.
#pragma once

#include "nodes/common/order/ordered_input.hpp"
#include "nodes/join/clauses.hpp"

namespace temporal::join {

struct Arrangement {
    // This is an ordered join. A key by which the inputs are not sorted has become a further condition.
    Join join;
    BySide<OrderedInput> inputs;

    BySide<Path *> children() const { return {inputs[0].path, inputs[1].path}; }
    Arrangement mirrored() const { return {join.mirrored(), {inputs[1], inputs[0]}}; }
};

// Returns an Arrangement for each order that either input has by itself. The other is sorted if it must be.
List *arrangements_of(PlannerInfo *root, const Join &join);

// Returns whether the join reads the period of this side from this range.
bool is_period_of(const Join &join, Side side, Expr *range);

// Returns the expression by which a side's rows are in order of start.
Expr *start_of(const Join &join, Side side);

} // namespace temporal::join
