// Computes count, sum, avg, min and max over all the rows of a join, a vector of results at a time. Handing the
// rows to an Agg node one by one would cost several times as much as finding them.
#pragma once

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/executor/stored_inputs.hpp"
#include "nodes/join/fused/extreme.hpp"

namespace temporal::join {

class FusedAggregates {
public:
    // The argument must be a column, or sums, differences and products of integer columns and constants.
    static bool can_compute(const Aggref *call);

    // There is an argument for each call, over the scan tuple; the columns are indexed by their place in it.
    FusedAggregates(List *calls, List *arguments, std::span<const StoredColumn> columns);

    void reset();
    void add(const core::JoinResults &results);
    // Returns the value of an aggregate, perhaps in the current memory context.
    NullableDatum value_of(size_t number) const;

private:
    struct Vector;

    struct Fused {
        NativeForm form;
        Vector *input; // It is null for count(*).
        core::Accumulator state;
        Extreme *extreme; // For values passed by reference, this replaces the fields above.
        core::Side side;  // The extreme's column comes from this side.
    };

    std::span<Fused> fused_;
};

} // namespace temporal::join
