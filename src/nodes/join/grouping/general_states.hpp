// Keeps the states of one aggregate that has no native state, one for each group.
#pragma once

#include "core/base/array.hpp"
#include "nodes/common/states/general_aggregate.hpp"
#include "nodes/join/grouping/distinct_values.hpp"
#include "nodes/join/grouping/sorted_input.hpp"
#include "pg/base/host.hpp"

namespace temporal::join {

class GeneralStates {
public:
    struct Limits {
        size_t host = 0; // A table of distinct values grows only while the host holds less.
        size_t sort = 0;
    };

    // Returns the aggregate's functions, ready to give a worker's state if the call is a partial one.
    static GeneralAggregate *functions_for(Aggref *call, const AggregateCaller &caller);

    // The owner holds the states, and must be reset after clear().
    GeneralStates(Aggref *call, const AggregateCaller &caller, ExprContext *owner, ServerHost &host);
    // Folds wide decimals by a function of two numerics.
    GeneralStates(Oid function, const AggregateCaller &caller, ExprContext *owner, ServerHost &host);

    void add(Selection rows, const uint32 *group_of, std::span<const Vector> arguments, const Limits &limits);
    // Groups must be asked for in order, and at most once. The value lasts until the next is asked for.
    NullableDatum value_of(uint32 group);

    void clear();
    void release() { states_.release(); }

private:
    GeneralAggregate::State initial_state() const;
    GeneralAggregate::State &state_of(uint32 group);
    void advance(GeneralAggregate::State &state) const;
    void take_sorted_arguments() const;

    GeneralAggregate *functions_;
    bool is_partial_ = false;
    ExprContext *owner_;
    ExprContext *scratch_;
    core::Array<GeneralAggregate::State> states_;
    DistinctValues *distinct_ = nullptr;
    SortedInput *sorted_ = nullptr;
};

} // namespace temporal::join
