// Computes the aggregates that have no native state, by calling their own functions.
//
// The states form a stack, and each level adds some rows to those of the level below. We do only what CREATE
// AGGREGATE promises to work, in the order in which the server's Agg node does it:
//
//   - A state of an SQL type is a value, so a new level starts from a copy of it.
//   - An internal state cannot be copied. Each level aggregates its own rows and serializes the result, as a
//     parallel worker would. For a piece, the levels are deserialized and combined, as the leader would.
#pragma once

#include "core/aggregate/spec.hpp"
#include "nodes/common/states/general_aggregate.hpp"
#include "pg/input/columns.hpp"

namespace temporal::aggregate {

// StoredArguments says where a row has the inputs of an aggregate that is not native.
struct StoredArguments {
    std::optional<Columns::Place> filter; // This column is NULL if the FILTER rejects the row.
    std::span<Columns::Place> places;

    bool takes(const core::Row &row) const { return !filter || !filter->is_null(row); }

    void pass(const core::Row &row, const GeneralAggregate &functions) const
    {
        for (size_t i = 0; i < places.size(); i++)
            functions.argument(i) = {places[i].value(row), places[i].is_null(row)};
    }
};

class GeneralStates final : public core::StateStack {
public:
    static bool can_compute(PlannerInfo *root, const Aggref *call);

    GeneralStates(PlanState *parent, size_t most_aggregates);

    // Adds an aggregate and returns its number.
    size_t add_aggregate(Aggref *call, const StoredArguments &arguments, bool has_inverse);
    // Folds the values of a decimal column that are too wide for a native state, by a function of two numerics.
    size_t add_wide_decimals(Oid function, const Columns::Place &place);
    // Returns whether there is an aggregate that has no other way to its value.
    bool has_aggregates() const { return has_aggregates_; }
    // Says whether add() passes over the aggregates with an inverse, which are then being computed by that.
    void set_skips_inverses(bool skips) { skips_inverses_ = skips; }

    void push() override;
    void add(const core::Row &row) override;
    void pop() override;
    void overflow() override { float_overflow_error(); }
    void clear();

    // Returns the result for the top level, perhaps in the current memory context. A final function may use up
    // its state, so call this at most once for each level. The result for wide decimals can be asked for at any
    // time.
    NullableDatum value_of(size_t aggregate);

private:
    struct Aggregate {
        GeneralAggregate *functions;
        StoredArguments arguments;
        bool takes_wide_decimals;
        bool has_inverse;
    };

    struct State : GeneralAggregate::State {
        NullableDatum serialized{0, true};
    };

    struct Level {
        ExprContext *context; // This owns the states, and the callbacks that their functions register.
        State *states;
    };

    Level &level(int depth) const { return *nth<Level>(levels_, depth); }
    Level &top() const { return level(depth_ - 1); }
    void serialize_top(size_t number);
    NullableDatum combine_levels(size_t number);

    std::span<Aggregate> aggregates_;
    bool has_aggregates_ = false;
    bool skips_inverses_ = false;
    AggregateCaller caller_;
    List *levels_ = NIL;
    int depth_ = 0;
};

} // namespace temporal::aggregate
