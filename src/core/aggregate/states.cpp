#include "core/aggregate/states.hpp"

#include "core/aggregate/sweep.hpp"

namespace temporal::core {

States::States(Host &host, const AggregateSpec &spec)
    : host_(host), spec_(spec), block_(host), walk_(host, spec.stack), states_(host), inner_nodes_(host),
      word_nodes_(host)
{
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
    if (spec_.has_general_states)
        walk_.next_leaf();
    result = {&block_.row_of(next_piece_), block_.period_of(next_piece_), states_.begin() + next_piece_,
              block_.size() + 1};
    next_piece_++;
    return true;
}

bool States::next_block()
{
    walk_.end();
    if (remaining_.empty())
        return false;
    block_.build(remaining_);
    remaining_ = remaining_.slice(block_.rows().size(), remaining_.size());
    next_piece_ = 0;
    states_.resize(spec_.natives.size() * (block_.size() + 1) + 1);
    for (size_t number = 0; number < spec_.natives.size(); number++)
        compute_native(number);
    if (spec_.has_general_states)
        walk_.begin(block_);
    return true;
}

void States::compute_native(size_t number)
{
    host_.check_interrupts();
    const NativeAggregate aggregate = spec_.natives[number];
    Accumulator *states = &states_[number * (block_.size() + 1)];
    const bool in_range = with_kind(aggregate.kind, [&]<NativeKind kind> {
        const auto input_of = [&](const Row &row) {
            return row.is(Row::borrowed) ? backdrop_->natives[number] : state_of<kind>(row, aggregate);
        };
        if constexpr (is_invertible(kind)) {
            if (spec_.algorithm == AggregateAlgorithm::sweep) {
                sweep_states(block_, input_of, states);
                return true;
            }
        }
        if constexpr (kind == NativeKind::least || kind == NativeKind::greatest) {
            word_nodes_.resize(2 * block_.size());
            if (tree_extremes<kind>(host_, block_, input_of, word_nodes_.begin(), states))
                return true;
            word_nodes_.release();
        }
        inner_nodes_.resize(block_.size());
        return tree_states<kind>(host_, block_, input_of, inner_nodes_.begin(), states);
    });
    if (!in_range)
        spec_.stack->overflow();
}

void States::release()
{
    block_.release();
    walk_.release();
    states_.release();
    inner_nodes_.release();
    word_nodes_.release();
}

} // namespace temporal::core
