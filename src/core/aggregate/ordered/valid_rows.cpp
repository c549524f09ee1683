#include "core/aggregate/ordered/valid_rows.hpp"

namespace temporal::core {

void ValidRows::begin(bool distinct)
{
    const size_t size = ordered_.size();
    const OrderedRows *backdrop = ordered_.backdrop();
    positions_.assign(ordered_.block().rows().size(), none);
    for (uint32_t position = 0; position < size; position++)
        positions_[ordered_.number_at(position)] = position;
    valid_.clear(size);
    counts_.clear((size + 63) / 64);
    count_ = 0;
    behind_.resize(backdrop != nullptr ? size : 0);
    peers_end_.resize(distinct ? size : 0);
    if (backdrop != nullptr) {
        // Rows are fetched here and there, so a large buffer would be filled in vain.
        assert(!reader_);
        reader_.emplace(backdrop->file, std::min<size_t>(ordered_.buffer_size(), 8192));
        reader_place_ = 0;
        stride_ = backdrop->file.rows() / positions_.size() + 1;
        offsets_.reserve(positions_.size());
    } else if (!distinct) {
        return;
    }

    uint32_t first_peer = 0;
    bool backdrop_has_peer = false;
    ordered_.begin_scan(distinct);
    while (const OrderedBlock::Entry *entry = ordered_.next()) {
        if (entry->begins_peers) {
            std::fill(peers_end_.begin() + first_peer, peers_end_.begin() + entry->position, entry->position);
            first_peer = entry->position;
            backdrop_has_peer = entry->in_backdrop;
        }
        if (entry->in_backdrop && entry->backdrop_place % stride_ == 0)
            offsets_.push_back(entry->offset);
        if (!entry->in_backdrop && backdrop != nullptr)
            behind_[entry->position] = entry->backdrop_place;
        if (!entry->in_backdrop && backdrop_has_peer)
            positions_[ordered_.number_at(entry->position)] = none;
    }
    std::fill(peers_end_.begin() + first_peer, peers_end_.end(), size);
}

void ValidRows::enter(uint32_t position)
{
    valid_.insert(position);
    counts_.add(position / 64, 1);
    count_++;
}

void ValidRows::leave(uint32_t position)
{
    valid_.erase(position);
    counts_.add(position / 64, -1);
    count_--;
}

const Row &ValidRows::at(uint64_t place)
{
    const uint64_t skipped = ordered_.backdrop() ? ordered_.backdrop()->skipped : 0;
    assert(skipped <= place && place < size());
    place -= skipped;
    auto [word, before] =
        counts_.search([&](size_t words, int32_t rows) { return rows + behind(64 * words) <= place; });
    for (uint64_t bits = valid_.members_in(word); bits != 0; bits &= bits - 1, before++) {
        const size_t position = 64 * word + std::countr_zero(bits);
        if (before + behind(position) == place)
            return ordered_.row_at(position);
        if (before + behind(position) > place)
            break;
    }
    return backdrop_row(place - before);
}

const Row &ValidRows::backdrop_row(uint64_t place)
{
    constexpr uint64_t nearby_rows = 32;
    assert(place < ordered_.backdrop()->file.rows());
    if (place < reader_place_ || place > reader_place_ + stride_ + nearby_rows) {
        reader_->seek(offsets_[place / stride_]);
        reader_place_ = place - place % stride_;
    }
    for (; reader_place_ < place; reader_place_++)
        reader_->advance(*reader_->peek());
    return *reader_->peek();
}

const Row *ValidRows::next()
{
    const uint32_t position = valid_.next(next_position_);
    if (reader_ && next_in_backdrop_ < (position != none ? behind(position) : ordered_.backdrop()->file.rows()))
        return &backdrop_row(next_in_backdrop_++);
    if (position == none)
        return nullptr;
    next_position_ = peers_end_.empty() ? position + 1 : peers_end_[position];
    return &ordered_.row_at(position);
}

void ValidRows::release()
{
    positions_.release();
    valid_.release();
    counts_.release();
    behind_.release();
    peers_end_.release();
    offsets_.release();
    discard(reader_);
}

} // namespace temporal::core
