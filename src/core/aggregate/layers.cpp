#include "core/aggregate/layers.hpp"

namespace temporal::core {

void Layers::begin(const Batch &batch)
{
    batch_ = &batch;
    next_ = 0;
    // Layers stay open only from one stretch of a group to the next.
    example_ = batch.example;
    group_ = batch.rows.empty() ? no_group : batch.rows[0].group;
}

int64_t Layers::height_of(const Row &row) const
{
    const Accumulator state = row.is(Row::borrowed)
                                  ? batch_->backdrop->summary.natives[0]
                                  : state_of<NativeKind::greatest>(row, spec_.states.natives[0]);
    return std::max<int64_t>(static_cast<int64_t>(state.integer), 0);
}

bool Layers::next(AggregateResult &result)
{
    const RowSpan rows = batch_->rows.rows();
    for (; next_ < rows.size(); next_++) {
        host_.check_interrupts();
        const Row &row = rows[next_];
        const int64_t height = height_of(row);
        const int64_t kept = row.group == group_ && row.start() == end_ ? height : 0;
        if (height_ > kept) {
            end_layer(kept, result);
            return true;
        }
        if (height > height_)
            open_.push_back({row.start(), height_});
        example_ = &row;
        group_ = row.group;
        end_ = row.end();
        height_ = height;
    }
    if (height_ == 0 || (end_ == batch_->continues_at && end_ != no_end))
        return false;
    end_layer(0, result);
    return true;
}

void Layers::end_layer(int64_t down_to, AggregateResult &result)
{
    const Layer layer = open_.back();
    const int64_t bottom = std::max(layer.bottom, down_to);
    result_height_.count = 1;
    result_height_.integer = std::exchange(height_, bottom) - bottom;
    result = {example_, {layer.start, end_}, {&result_height_}};
    if (bottom == layer.bottom)
        open_.pop_back();
}

} // namespace temporal::core
