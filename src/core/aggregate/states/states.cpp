#include "core/aggregate/states/states.hpp"

namespace temporal::core {

States::States(Host &host, const AggregateSpec &spec, AggregateStats &stats)
    : spec_(spec), stats_(stats), block_(host), states_(host, spec.states), ordered_(host)
{
    ordered_.reserve(spec.orders.size());
    for (const OrderSpec &order : spec.orders)
        new (ordered_.extend(1)) OrderedState(host, order, file_buffer_size(host, 4 * spec.orders.size()));
}

void States::begin(const Batch &batch)
{
    backdrop_ = batch.backdrop;
    remaining_ = batch.rows.rows();
    next_piece_ = 0;
}

bool States::next(AggregateResult &result)
{
    if (next_piece_ == block_.size() && !next_block())
        return false;
    if (moving_ != nullptr || !ordered_.empty())
        move_rows();
    result = {&block_.row_of(next_piece_), block_.period_of(next_piece_), states_.move_to(next_piece_),
              ordered_.begin()};
    next_piece_++;
    return true;
}

void States::move_rows()
{
    const RowSpan rows = block_.rows();
    bool is_exact = true;
    block_.move_to(
        next_piece_,
        [&](uint32_t row) {
            is_exact = is_exact && (moving_ == nullptr || moving_->remove(rows[row]));
            for (OrderedState &state : ordered_)
                state.leave(row);
        },
        [&](uint32_t row) {
            is_exact = is_exact && (moving_ == nullptr || moving_->add(rows[row]));
            for (OrderedState &state : ordered_)
                state.enter(row);
        });
    for (OrderedState &state : ordered_)
        state.move_to(next_piece_);
    if (!is_exact) {
        std::exchange(moving_, nullptr)->end();
        states_.walk_up_to(next_piece_);
    }
}

bool States::next_block()
{
    states_.end();
    for (OrderedState &state : ordered_)
        state.end();
    if (moving_ != nullptr)
        std::exchange(moving_, nullptr)->end();
    if (remaining_.empty())
        return false;

    block_.build(remaining_);
    remaining_ = remaining_.subspan(block_.rows().size(), remaining_.size());
    next_piece_ = 0;
    stats_.tree_nodes = std::max<uint64_t>(stats_.tree_nodes, 2 * block_.size() - 1);
    states_.begin(block_.cover(), backdrop_ ? &backdrop_->summary : nullptr);
    for (size_t i = 0; i < ordered_.size(); i++)
        ordered_[i].begin(block_, backdrop_ ? &backdrop_->ordered[i] : nullptr);
    // Only the tree can start from the state of a backdrop.
    if (MovingStates *moving = spec_.states.moving;
        moving && backdrop_ == nullptr && moving->begin(block_.rows()))
        moving_ = moving;
    else if (moving != nullptr)
        states_.walk_up_to(0);
    return true;
}

void States::release()
{
    block_.release();
    states_.release();
    for (OrderedState &state : ordered_)
        state.release();
}

bool OrderedMembers::next(AggregateResult &result)
{
    for (;;) {
        if (piece_.ordered == nullptr && !pieces_.next(piece_))
            return false;
        result = {piece_.ordered->rows().next(), piece_.period};
        if (result.row != nullptr)
            return true;
        piece_.ordered = nullptr;
    }
}

} // namespace temporal::core
