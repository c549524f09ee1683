#include "core/aggregate/states.hpp"

#include "core/aggregate/sweep.hpp"

namespace temporal::core {

namespace {

// Gives every piece the scale that all decimals of the block have, as is usual. Returns false, having filled
// nothing, if their scales differ.
template <typename InputOf>
bool fill_with_common_scale(const Pieces &block, InputOf input_of, Accumulator *states)
{
    Accumulator common;
    const RowSpan rows = block.rows();
    for (size_t row = 0; row < rows.size(); row++) {
        const Accumulator input = input_of(rows[row]);
        if (input.count > 0 && common.count > 0 && input.integer != common.integer)
            return false;
        common = input.count > 0 ? input : common;
    }
    std::fill_n(states, block.size(), common);
    return true;
}

} // namespace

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
    if (walks_)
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
    remaining_ = remaining_.subspan(block_.rows().size(), remaining_.size());
    next_piece_ = 0;
    states_.resize(spec_.natives.size() * (block_.size() + 1) + 1);
    const bool has_wide = has_wide_decimals();
    for (size_t number = 0; number < spec_.natives.size(); number++)
        compute_native(number, has_wide);
    walks_ = spec_.has_general_states || has_wide;
    if (walks_)
        walk_.begin(block_);
    return true;
}

bool States::has_wide_decimals() const
{
    const RowSpan rows = block_.rows();
    for (const NativeAggregate &aggregate : spec_.natives)
        for (size_t i = 0; i < rows.size() && aggregate.type == WordType::decimal; i++)
            if (aggregate.has_wide_decimal(rows[i]))
                return true;
    return backdrop_ != nullptr && backdrop_->has_wide_decimals;
}

void States::compute_native(size_t number, bool has_wide)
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
            // A piece with nothing but wide decimals must not get the scale of other pieces.
            if (aggregate.type == WordType::decimal_scale && !has_wide &&
                fill_with_common_scale(block_, input_of, states))
                return true;
            word_nodes_.resize(aggregate.type == WordType::decimal ? 0 : 2 * block_.size());
            if (!word_nodes_.empty() &&
                tree_extremes<kind>(host_, block_, input_of, word_nodes_.begin(), states))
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
