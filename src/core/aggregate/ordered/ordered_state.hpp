// An OrderedState serves one aggregate that needs the rows of a piece in order, as the pieces of a block pass.
//
// A count or a sum over DISTINCT values needs no set of rows. Among peers in order of start, each row counts
// only from where those before it end. One peer then counts at a time, and the sweep or the tree does the rest:
//
//     peers     |-----a-----|                  counted     |-----a-----|--b--|
//                    |-----b-----|
#pragma once

#include "core/aggregate/ordered/mode.hpp"
#include "core/aggregate/states/block_states.hpp"

namespace temporal::core {

class OrderedState {
public:
    // This is the most that any use takes, apart from its states.
    static constexpr size_t scratch_per_row = 64;

    OrderedState(Host &host, const OrderSpec &spec, size_t buffer_size)
        : spec_(spec), ordered_(host, spec.order, buffer_size), rows_(host, ordered_), mode_(host),
          spans_(host), backdrop_(host), states_(host, spec.states)
    {
    }
    OrderedState(const OrderedState &) = delete;

    // Of these, the caller may use the one that fits the OrderSpec's use.
    ValidRows &rows() { return rows_; }
    const Row &mode() { return mode_.winner(rows_); }
    NativeStates natives() const { return natives_; }

    void begin(const Pieces &block, const OrderedRows *backdrop);

    void enter(uint32_t row) { change(row, 1); }
    void leave(uint32_t row) { change(row, -1); }

    void move_to(size_t piece)
    {
        if (has_states())
            natives_ = states_.move_to(piece);
        else
            rows_.rewind();
    }

    void end();
    void release();

private:
    bool has_states() const { return spec_.use == OrderSpec::Use::distinct_states; }
    void begin_states(const Pieces &block, const OrderedRows *backdrop);

    void change(uint32_t row, int rows)
    {
        const uint32_t position = has_states() ? ValidRows::none : rows_.position_of(row);
        if (position == ValidRows::none)
            return;
        rows > 0 ? rows_.enter(position) : rows_.leave(position);
        if (spec_.use == OrderSpec::Use::mode)
            mode_.add(position, rows);
    }

    const OrderSpec &spec_;
    OrderedBlock ordered_;
    ValidRows rows_;
    Mode mode_;

    Array<Pieces::Span> spans_; // Each row counts in these pieces.
    Summary backdrop_;
    bool has_level_ = false; // The distinct values of the backdrop are on the StateStack.
    BlockStates states_;
    NativeStates natives_;
};

} // namespace temporal::core
