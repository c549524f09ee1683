// This file says what a temporal aggregation is asked to do.
//
// The bounds of a group's rows divide time into pieces. Within a piece the same rows are valid, and a piece in
// which there are any is a result:
//
//     rows     a |-------------|
//              b       |----|        c |---|
//     pieces     |--a--|-ab-|a-|       |-c-|
#pragma once

#include <span>

#include "core/base/algorithms.hpp"
#include "core/rows/groups.hpp"
#include "core/states/native.hpp"

namespace temporal::core {

// A StateStack holds the states of the aggregates that only the caller can compute. It starts empty.
class StateStack {
public:
    // Pushes a copy of the top state, or the state of no rows if the stack is empty.
    virtual void push() = 0;
    virtual void add(const Row &row) = 0;
    virtual void pop() = 0;
    // Reports that a native sum of floats has overflowed, and does not return.
    virtual void overflow() = 0;

protected:
    ~StateStack() = default;
};

enum class Product : uint8_t {
    states,  // Each piece comes once, with its aggregates.
    members, // Each piece comes once for each of its rows.
    islands, // Pieces that touch are merged into one.
    layers,  // Rows with a height are stacked, as layers.hpp describes.
};

struct AggregateSpec {
    AggregateAlgorithm algorithm = AggregateAlgorithm::sweep;
    Product product = Product::states;
    RowSource *source = nullptr;
    RowFormat format;
    Keys keys;
    double expected_rows = 0;
    std::span<const NativeAggregate> natives;
    StateStack *stack = nullptr;
    bool has_general_states = false; // If so the stack needs every row, and otherwise only wide decimals.
    size_t disorder = 0;

    size_t decimals() const { return std::ranges::count(natives, WordType::decimal, &NativeAggregate::type); }
    bool uses_stack() const { return has_general_states || decimals() > 0; }
};

// A result lasts until the next is asked for. Its general states are on top of the StateStack.
struct AggregateResult {
    const Row *row = nullptr; // This is the member for Product::members, and else any row of the group.
    Period period{};
    const Accumulator *natives = nullptr;
    size_t stride = 0;

    const Accumulator &native(size_t aggregate) const { return natives[aggregate * stride]; }
};

struct AggregateStats {
    uint64_t batches = 0;
    uint64_t partitions = 0; // For dip, this is the most that any group had.
    uint64_t late_rows = 0;  // For ktree, this counts the rows that were further out of order than k.
};

} // namespace temporal::core
