// Aggregates by one pass over starts and ends: a row's value is added where it starts and taken away where it
// ends. That is exact only for counts and integer sums.
#pragma once

#include "core/aggregate/pieces.hpp"

namespace temporal::core {

// Fills one state for each piece. There must be room for one more. input_of(row) gives the state of a row.
template <typename InputOf>
void sweep_states(const Pieces::Cover &block, InputOf input_of, Accumulator *states)
{
    std::fill_n(states, block.pieces + 1, Accumulator{});
    const RowSpan rows = block.rows;
    for (size_t row = 0; row < rows.size(); row++) {
        const Accumulator input = input_of(rows[row]);
        const Pieces::Span span = block.spans[row];
        states[span.first].count += input.count;
        states[span.first].integer += input.integer;
        states[span.end].count -= input.count;
        states[span.end].integer -= input.integer;
    }
    for (size_t piece = 1; piece < block.pieces; piece++)
        merge<NativeKind::integer_sum>(states[piece], states[piece - 1]);
}

} // namespace temporal::core
