#include "core/aggregate/ordered/ordered_block.hpp"

namespace temporal::core {

void OrderedBlock::build(const Pieces &block, const OrderedRows *backdrop)
{
    block_ = &block;
    backdrop_ = backdrop != nullptr && backdrop->total > 0 ? backdrop : nullptr;
    const RowSpan rows = block.rows();
    numbers_.clear();
    numbers_.reserve(rows.size());
    OrderSorter sorter(host_, rows);
    for (uint32_t row = 0; row < rows.size();) {
        const size_t cluster = numbers_.size();
        for (uint32_t reach = block.span_of(row).end; row < rows.size() && block.span_of(row).first < reach;
             row++) {
            reach = std::max(reach, block.span_of(row).end);
            if (order_.takes(rows[row]))
                numbers_.push_back(row);
        }
        sorter.sort({numbers_.begin() + cluster, numbers_.end()}, order_.keys);
    }
    sorter.release();
}

void OrderedBlock::begin_scan(bool tells_peers)
{
    discard(reader_);
    entry_ = {};
    tells_peers_ = tells_peers;
    if (backdrop_ != nullptr)
        reader_.emplace(backdrop_->file, buffer_size_);
}

const OrderedBlock::Entry *OrderedBlock::next()
{
    constexpr size_t lookahead = 8;
    host_.check_interrupts();
    const Row *previous = entry_.row;
    if (entry_.in_backdrop) {
        previous = tells_peers_ ? &previous_.assign(*entry_.row, backdrop_->file.format()) : nullptr;
        reader_->advance(*entry_.row);
        entry_.backdrop_place++;
        entry_.offset = reader_->offset();
    } else if (previous != nullptr) {
        entry_.position++;
    }
    if (const size_t coming = entry_.position + lookahead; coming < size()) {
        prefetch(&block_->span_of(numbers_[coming]));
        prefetch(tells_peers_ ? row_at(coming).words() : nullptr);
    }

    const Row *own = entry_.position < size() ? &row_at(entry_.position) : nullptr;
    const Row *behind = reader_ ? reader_->peek() : nullptr;
    entry_.in_backdrop = behind != nullptr && (own == nullptr || order_.compare(*behind, *own) <= 0);
    entry_.row = entry_.in_backdrop ? behind : own;
    if (entry_.row == nullptr) {
        discard(reader_);
        return nullptr;
    }
    entry_.span = entry_.in_backdrop ? Pieces::Span{0, static_cast<uint32_t>(block_->size())}
                                     : block_->span_of(numbers_[entry_.position]);
    entry_.begins_peers = tells_peers_ && (previous == nullptr || !order_.are_peers(*previous, *entry_.row));
    return &entry_;
}

void OrderedBlock::release()
{
    discard(reader_);
    numbers_.release();
    previous_.release();
}

} // namespace temporal::core
