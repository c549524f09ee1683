// Keeps the states of all aggregates for all groups. Each aggregate has the quickest kind of state that it can:
//
//     native     An Accumulator, to which a loop adds a vector of values. A sum of decimals has a second
//                one for its scale. Decimals that are too wide go to a general state beside it.
//     general    The aggregate's own functions are called for each row. With DISTINCT or ORDER BY, the rows go
//                through a hash table or a sort first.
//
// Rows come in two steps. First their input is taken, and then it is added to their groups.
#pragma once

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/grouping/general_states.hpp"
#include "pg/vector/evaluator.hpp"

namespace temporal::join {

// For each row, this leads to the native states of all aggregates, in their order.
using Partials = ByRow<const core::Accumulator *>;

class Aggregates {
public:
    // The inputs are PlanData::aggregate_inputs.
    Aggregates(List *calls, List *inputs, Evaluator &evaluator, ServerHost &host);

    // Says how much memory there is for the groups, of which DISTINCT and ORDER BY take a part.
    void set_memory(size_t memory) { limits_ = {memory / 8 * 3, memory / 4 / std::max<size_t>(sorts_, 1)}; }

    // Returns how many native states a group has.
    size_t width() const { return width_; }
    std::span<core::Accumulator> states_of(uint32 group) const
    {
        return {states_.begin() + group * width_, width_};
    }
    // Returns expressions that have the types of what get_general_inputs() gives.
    List *general_inputs() const { return general_inputs_; }
    size_t general_memory() const;

    // Either of these takes the input of some rows.
    void evaluate(Selection rows);
    void take_partials(Selection rows, const Partials &partials, std::span<const Vector> general_inputs = {});
    // Returns whether the input of several rows can be held by one set of native states.
    bool can_merge_rows() const;
    void get_general_inputs(Selection rows, std::span<Vector> inputs);

    // Makes the groups below this number exist, and no others.
    void resize(size_t groups);
    // Adds the input to the groups of its rows, or without those to the only group. The groups from `lasting`
    // on are about to go to a file, and get only their native states.
    void add(const uint32 *group_of, uint32 lasting);

    // Returns the value, or for a worker the state. Groups must be asked for in order, and at most once. The
    // current memory context must be that of the row.
    NullableDatum value_of(size_t aggregate, uint32 group, ExprContext *row);

    void clear();
    void release();

private:
    struct Aggregate {
        Aggregate(Evaluator &evaluator, Expr *condition)
            : filter(evaluator, condition != nullptr ? list_of(condition) : NIL)
        {
        }

        std::optional<NativeForm> native;
        size_t first_state = 0;
        GeneralAggregate *for_workers = nullptr; // It exists if a native state must become the server's.
        GeneralStates *general = nullptr;

        Filter filter;
        std::span<VectorExpr *> arguments;
        std::span<Vector> values;
        Selection native_rows;
        Selection general_rows;
        SelectionSpace not_null;
        SelectionSpace for_general;
        std::span<VectorSpace> general_spaces; // These are made when they are first needed.
    };

    Aggregate *make_aggregate(Aggref *call, List *inputs, Evaluator &evaluator, ServerHost &host);
    void merge_partials(Aggregate &aggregate, const uint32 *group_of);

    std::span<Aggregate *> aggregates_;
    size_t width_ = 0;
    core::Array<core::Accumulator> states_;
    List *general_inputs_ = NIL;
    AggregateCaller caller_;
    ExprContext *owner_; // This holds the general states.
    size_t sorts_ = 0;
    GeneralStates::Limits limits_;
    SelectionSpace lasting_rows_;

    const Partials *partials_ = nullptr;
    Selection partial_rows_;
};

} // namespace temporal::join
