// Computes the aggregates that read the rows of a piece in an order, from the core's ordered set of those rows.
#pragma once

#include "core/aggregate/ordered/ordered_state.hpp"
#include "nodes/aggregate/states/methods.hpp"
#include "nodes/aggregate/states/state_set.hpp"

namespace temporal::aggregate {

class OrderedValue {
public:
    // `inputs` are the places of inputs_of(), and for a DISTINCT over decimals then that of the packed value.
    // `fractions` is the direct argument of a percentile.
    static OrderedValue *make(Expr *call, const Computation &computation, std::span<Columns::Place> inputs,
                              Expr *fractions, PlanState *parent);

    // Prepares for a run over new rows, and describes the order to the core.
    virtual core::OrderSpec restart(bool sweeps) = 0;
    // Returns the value, perhaps in the current memory context. It lasts until the state moves on.
    virtual NullableDatum value_of(core::OrderedState &state) = 0;

protected:
    ~OrderedValue() = default;
};

StoredArguments arguments_among(const Aggref *call, std::span<Columns::Place> inputs);

} // namespace temporal::aggregate
