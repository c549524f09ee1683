// Says which of the server's aggregates have a native state, and turns such a state into the aggregate's value.
#pragma once

#include "core/states/native.hpp"
#include "pg/base/expressions.hpp"

namespace temporal {

struct NativeForm {
    enum Result : uint8 { count, word, real, numeric, numeric_average, real_average };

    core::NativeKind kind;
    core::WordType type;
    Result result;

    static std::optional<NativeForm> of(const Aggref *call);

    bool is_decimal() const { return type == core::WordType::decimal; }
    // A sum of decimals has a second state, for its scale.
    bool needs_scale() const { return is_decimal() && kind == core::NativeKind::integer_sum; }
    // Returns the function of two numerics that does for wide decimals what the state does for the others.
    Oid wide_function() const;

    // Returns the value for any type but decimals, perhaps in the current memory context.
    NullableDatum value_of(const core::Accumulator &state) const
    {
        assert(!is_decimal());
        if (result == count)
            return {Int64GetDatum(state.count), false};
        if (state.count == 0)
            return {0, true};
        return {result == word ? Int64GetDatum(static_cast<int64>(state.integer)) : computed_value(state),
                false};
    }

    // Returns the value for decimals. `wide` is the result of wide_function() over the wide ones, and `scale`
    // is read only if needs_scale().
    NullableDatum value_of(const core::Accumulator &state, const core::Accumulator &scale,
                           NullableDatum wide) const;

private:
    Datum computed_value(const core::Accumulator &state) const;
    Datum from_total(Datum total, int64 values) const;
};

// Returns the only argument of a call, or null for count(*).
Expr *argument_of(const Aggref *call);

Oid owner_of(const Aggref *call);

// Checks the rights that the server's Agg node checks before it runs an aggregate.
void check_aggregate_rights(const Aggref *call);

// Returns the Aggrefs in the expressions, each once.
List *aggregates_in(List *expressions);

} // namespace temporal
