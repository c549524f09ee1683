// What a temporal aggregation is asked to do.
//
// The bounds of a group's rows cut time into pieces. Within a piece the same rows are valid, and a piece in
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

// The states of the aggregates that only the caller can compute, as a stack. It starts empty.
class StateStack {
public:
    // The new top is a copy of the old, or the state of no rows.
    virtual void push() = 0;
    virtual void add(const Row &row) = 0;
    virtual void pop() = 0;
    // A native sum of floats has overflowed. Does not return.
    virtual void overflow() = 0;

protected:
    ~StateStack() = default;
};

enum class Product : uint8_t {
    states,  // each piece once, with its aggregates
    members, // each piece once for each of its rows
    islands, // pieces that touch are one
    layers, // rows that do not overlap, each as high as the only native state says, are stacked: see layers.hpp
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
    bool has_general_states = false; // the stack needs every row, and not only those with wide decimals
    size_t disorder = 0;

    size_t decimals() const { return std::ranges::count(natives, WordType::decimal, &NativeAggregate::type); }
    bool uses_stack() const { return has_general_states || decimals() > 0; }
};

// It lasts until the next is asked for. General states are on top of the stack.
struct AggregateResult {
    const Row *row = nullptr; // the member, or any row of the group
    Period period{};
    const Accumulator *natives = nullptr;
    size_t stride = 0;

    const Accumulator &native(size_t aggregate) const { return natives[aggregate * stride]; }
};

struct AggregateStats {
    uint64_t batches = 0;
    uint64_t partitions = 0; // dip: the most in a group
    uint64_t late_rows = 0;  // ktree: further out of order than k
};

} // namespace temporal::core
