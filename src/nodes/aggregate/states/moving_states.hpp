// Computes aggregates by their inverse functions: a row is added where it starts, and taken out where it ends.
//
// That must give exactly what the rows themselves would. The inverse is therefore not used
//
//   - if a float is among the aggregate's types, since subtracting one does not undo adding it;
//   - for a block with a NaN, an infinity or numerics of several scales, unless the functions are the server's,
//     which allow for those;
//   - if the state records the order of its rows. By CREATE AGGREGATE, an inverse need only take out the
//     earliest row, but we take out any. A user's state must therefore be of an SQL type, so that we can try
//     pairs of rows in both orders.
//
// In those cases, and once an inverse function gives up, the tree computes the aggregates.
#pragma once

#include "nodes/aggregate/states/general_states.hpp"

namespace temporal::aggregate {

class MovingAggregates final : public core::MovingStates {
public:
    static bool can_compute(PlannerInfo *root, const Aggref *call);

    // The stack must have the same aggregates.
    MovingAggregates(GeneralStates &stack, PlanState *parent, size_t most_aggregates);

    // Adds an aggregate and returns its number.
    size_t add_aggregate(const Aggref *call, const StoredArguments &arguments);
    bool has_aggregates() const { return !aggregates_.empty(); }

    bool begin(core::RowSpan block) override;
    bool add(const core::Row &row) override { return change(row, 1); }
    bool remove(const core::Row &row) override { return change(row, -1); }
    void end() override;

    bool is_in_use() const { return is_in_use_; }
    NullableDatum value_of(size_t aggregate) const;

private:
    struct Aggregate {
        Aggref *call; // This names the type of the moving state.
        GeneralAggregate *forward;
        GeneralAggregate *inverse;
        StoredArguments arguments;
        bool is_strict;
        bool is_trusted; // Its inverse is one of the server's own for an internal state.
        ExprContext *context;
        GeneralAggregate::State state;
        int64 rows;

        bool takes(const core::Row &row) const;
        void restart();
    };

    bool change(const core::Row &row, int rows);
    bool has_plain_values(const Aggregate &aggregate, core::RowSpan block) const;
    bool ignores_order(const Aggregate &aggregate, core::RowSpan block) const;

    GeneralStates &stack_;
    AggregateCaller caller_;
    std::span<Aggregate> aggregates_;
    bool is_in_use_ = false;
};

} // namespace temporal::aggregate
