// Aggregates by one pass over starts and ends: a row's value is added where it starts and taken away where it
// ends. That is exact only for counts and integer sums.
#pragma once

#include "core/aggregate/pieces.hpp"

namespace temporal::core {

// Fills one state for each piece. There must be room for one more. input_of(row) gives the state of a row.
template <typename InputOf>
void sweep_states(const Pieces &block, InputOf input_of, Accumulator *states)
{
    std::fill_n(states, block.size() + 1, Accumulator{});
    const RowSpan rows = block.rows();
    for (size_t row = 0; row < rows.size(); row++) {
        const Accumulator input = input_of(rows[row]);
        const Pieces::Span span = block.span_of(row);
        states[span.first].count += input.count;
        states[span.first].integer += input.integer;
        states[span.end].count -= input.count;
        states[span.end].integer -= input.integer;
    }
    for (size_t piece = 1; piece < block.size(); piece++)
        merge<NativeKind::integer_sum>(states[piece], states[piece - 1]);
}

// Islands merges the periods of a group that overlap or touch. It sorts no ends, since only the latest so far
// matters.
class Islands final : public Evaluator {
public:
    explicit Islands(Host &host) : host_(host) {}

    void begin(const Batch &batch) override
    {
        batch_ = &batch;
        next_ = 0;
    }

    bool next(AggregateResult &result) override
    {
        const RowSpan rows = batch_->rows.rows();
        if (!open_ && next_ == rows.size())
            return false;
        if (!open_)
            island_ = rows[next_].period();
        result.row = open_ ? batch_->example : &rows[next_];
        const uint32_t group = next_ < rows.size() ? rows[next_].group : no_group;
        for (; next_ < rows.size() && rows[next_].group == group && rows[next_].start() <= island_.end;
             next_++) {
            host_.check_interrupts();
            island_.end = later(island_.end, rows[next_].end());
        }
        result.period = island_;
        open_ = island_.end == batch_->continues_at && island_.end != no_end;
        return !open_;
    }

    void release() override {}

private:
    Host &host_;
    const Batch *batch_ = nullptr;
    size_t next_ = 0;
    Period island_{};
    bool open_ = false; // The island reaches the end of its batch, and may go on in the next.
};

} // namespace temporal::core
