#include "core/aggregate/ordered/ordered_state.hpp"

namespace temporal::core {

void OrderedState::begin(const Pieces &block, const OrderedRows *backdrop)
{
    ordered_.build(block, backdrop);
    if (has_states())
        begin_states(block, backdrop);
    else
        rows_.begin(spec_.use == OrderSpec::Use::distinct_list);
    if (spec_.use == OrderSpec::Use::mode)
        mode_.begin(ordered_);
}

void OrderedState::begin_states(const Pieces &block, const OrderedRows *backdrop)
{
    const StateSpec &states = spec_.states;
    const RowSpan rows = block.rows();
    spans_.resize(rows.size());
    for (size_t row = 0; row < rows.size(); row++)
        spans_[row] = rows[row].is(Row::borrowed) ? block.span_of(row) : Pieces::Span{0, 0};
    backdrop_.start_from(states, backdrop ? &backdrop->summary : nullptr);
    has_level_ = ordered_.backdrop() != nullptr && states.uses_stack();
    if (has_level_)
        states.stack->push();

    uint32_t reach = 0;
    ordered_.begin_scan(true);
    while (const OrderedBlock::Entry *entry = ordered_.next()) {
        reach = entry->begins_peers ? 0 : reach;
        if (entry->span.end <= reach)
            continue;
        if (entry->in_backdrop)
            backdrop_.add(states, *entry->row);
        else
            spans_[ordered_.number_at(entry->position)] = {std::max(reach, entry->span.first), entry->span.end};
        if (entry->in_backdrop && has_level_)
            states.stack->add(*entry->row);
        reach = entry->span.end;
    }
    states_.begin({rows, spans_.begin(), block.size()}, &backdrop_);
}

void OrderedState::end()
{
    states_.end();
    if (std::exchange(has_level_, false))
        spec_.states.stack->pop();
}

void OrderedState::release()
{
    ordered_.release();
    rows_.release();
    mode_.release();
    spans_.release();
    states_.release();
}

} // namespace temporal::core
