#include "core/aggregate/states/block_states.hpp"

#include "core/aggregate/states/sweep.hpp"

namespace temporal::core {

namespace {

// Gives every piece the scale that all decimals of the block have, as is usual. Returns false, having filled
// nothing, if their scales differ.
template <typename InputOf>
bool fill_with_common_scale(const Pieces::Cover &block, InputOf input_of, Accumulator *states)
{
    Accumulator common;
    const RowSpan rows = block.rows;
    for (size_t row = 0; row < rows.size(); row++) {
        const Accumulator input = input_of(rows[row]);
        if (input.count > 0 && common.count > 0 && input.integer != common.integer)
            return false;
        common = input.count > 0 ? input : common;
    }
    std::fill_n(states, block.pieces, common);
    return true;
}

} // namespace

void BlockStates::begin(const Pieces::Cover &block, const Summary *backdrop)
{
    block_ = block;
    backdrop_ = backdrop;
    states_.resize(spec_.natives.size() * (block.pieces + 1) + 1);
    const bool has_wide = has_wide_decimals();
    for (size_t number = 0; number < spec_.natives.size(); number++)
        compute_native(number, has_wide);
    walks_ = spec_.has_general_states || has_wide;
    if (walks_)
        walk_.begin(block);
}

void BlockStates::walk_up_to(size_t piece)
{
    walk_.end();
    walk_.begin(block_);
    walks_ = true;
    for (size_t passed = 0; passed < piece; passed++)
        walk_.next_leaf();
}

bool BlockStates::has_wide_decimals() const
{
    for (const NativeAggregate &aggregate : spec_.natives)
        for (size_t i = 0; i < block_.rows.size() && aggregate.type == WordType::decimal; i++)
            if (aggregate.has_wide_decimal(block_.rows[i]))
                return true;
    return backdrop_ != nullptr && backdrop_->has_wide_decimals;
}

void BlockStates::compute_native(size_t number, bool has_wide)
{
    host_.check_interrupts();
    const NativeAggregate aggregate = spec_.natives[number];
    Accumulator *states = &states_[number * (block_.pieces + 1)];
    const bool in_range = with_kind(aggregate.kind, [&]<NativeKind kind> {
        const auto input_of = [&](const Row &row) {
            return row.is(Row::borrowed) ? backdrop_->natives[number] : spec_.input_of<kind>(row, number);
        };
        if constexpr (is_invertible(kind)) {
            if (spec_.sweeps) {
                sweep_states(block_, input_of, states);
                return true;
            }
        }
        if constexpr (kind == NativeKind::least || kind == NativeKind::greatest) {
            // A piece with nothing but wide decimals must not get the scale of other pieces.
            if (aggregate.type == WordType::decimal_scale && !has_wide &&
                fill_with_common_scale(block_, input_of, states))
                return true;
            word_nodes_.resize(aggregate.type == WordType::decimal ? 0 : 2 * block_.pieces);
            if (!word_nodes_.empty() &&
                tree_extremes<kind>(host_, block_, input_of, word_nodes_.begin(), states))
                return true;
            word_nodes_.release();
        }
        inner_nodes_.resize(block_.pieces);
        return tree_states<kind>(host_, block_, input_of, inner_nodes_.begin(), states);
    });
    if (!in_range)
        spec_.stack->overflow();
}

void BlockStates::release()
{
    walk_.release();
    states_.release();
    inner_nodes_.release();
    word_nodes_.release();
}

} // namespace temporal::core
