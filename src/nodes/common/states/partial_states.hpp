// Turns a worker's native state into the state that the aggregate's own functions would have had, so that an
// Agg node can combine it with those of the other workers.
#pragma once

#include "nodes/common/states/general_aggregate.hpp"
#include "nodes/common/states/native_aggregates.hpp"

namespace temporal {

// For any other aggregate, the state is the value.
bool has_final_function(const NativeForm &form);

// The state is made in the owner's memory, which must be the current context. `total` is read only for
// decimals.
NullableDatum partial_state(const NativeForm &form, const core::Accumulator &state, Datum total,
                            const GeneralAggregate &functions, ExprContext *owner);

} // namespace temporal
