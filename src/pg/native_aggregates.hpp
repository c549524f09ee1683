// The server's aggregates that have a native state, and their values.
#pragma once

#include "core/base/native.hpp"
#include "pg/nodes.hpp"

namespace temporal {

struct NativeForm {
    enum Result : uint8 { count, word, real, numeric, numeric_average, real_average };

    core::NativeKind kind;
    core::WordType type;
    Result result;
    // A numeric of a declared scale and at most 18 digits is an integer of its smallest unit. Else -1.
    int scale = -1;

    static std::optional<NativeForm> of(const Aggref *call);

    // The expression whose word the state takes, without the FILTER; nothing for count(*).
    Expr *input_of(const Aggref *call) const;

    // Perhaps in the current memory context.
    NullableDatum value_of(const core::Accumulator &state) const
    {
        if (result == count)
            return {Int64GetDatum(state.count), false};
        if (state.count == 0)
            return {0, true};
        return {result == word ? Int64GetDatum(static_cast<int64>(state.integer)) : computed_value(state),
                false};
    }

private:
    Datum computed_value(const core::Accumulator &state) const;
};

// As the server's Agg node does before it runs an aggregate.
void check_aggregate_rights(const Aggref *call);

// The Aggrefs in the expressions, each once.
List *aggregates_in(List *expressions);

} // namespace temporal
