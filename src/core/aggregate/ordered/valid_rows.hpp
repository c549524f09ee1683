// ValidRows is the ordered set of the rows that are valid in the current piece.
//
// A row enters or leaves by the bit at its position. Prefix sums over the words of those bits lead to the row
// at any place, such as the median. The rows of a backdrop are always valid and stay in their file; each
// position knows how many of them come before it.
#pragma once

#include "core/aggregate/ordered/counters.hpp"
#include "core/aggregate/ordered/ordered_block.hpp"

namespace temporal::core {

class ValidRows {
public:
    static constexpr uint32_t none = NumberSet::none;

    ValidRows(Host &host, OrderedBlock &ordered)
        : ordered_(ordered), positions_(host), valid_(host), counts_(host), behind_(host), peers_end_(host),
          offsets_(host)
    {
    }

    // Starts with none of the block's rows. If `distinct`, next() gives one of each set of peers.
    void begin(bool distinct);
    // Returns none for a row that takes no part.
    uint32_t position_of(uint32_t row) const { return positions_[row]; }
    void enter(uint32_t position);
    void leave(uint32_t position);

    uint64_t size() const { return count_ + (ordered_.backdrop() ? ordered_.backdrop()->total : 0); }

    // Each of the functions below returns a row that lasts until one of them is called again.

    // Returns the row that has so many before it. The place must be one that OrderSpec::selection announced.
    const Row &at(uint64_t place);
    // Returns the first valid row of the block from a position on. There must be one.
    const Row &first_from(uint32_t position) const { return ordered_.row_at(valid_.next(position)); }
    // Returns the row at a place in the backdrop's file.
    const Row &backdrop_row(uint64_t place);
    // Returns one row after the other, and then null.
    const Row *next();
    void rewind() { next_position_ = next_in_backdrop_ = 0; }

    void release();

private:
    uint64_t behind(size_t position) const { return behind_.empty() ? 0 : behind_[position]; }

    OrderedBlock &ordered_;
    Array<uint32_t> positions_;
    NumberSet valid_;
    PrefixSums counts_;
    uint64_t count_ = 0;
    Array<uint64_t> behind_;    // For each position, so many rows of the backdrop's file come before it.
    Array<uint32_t> peers_end_; // For each position, this is the next one that is not a peer.
    uint32_t next_position_ = 0;
    uint64_t next_in_backdrop_ = 0;

    Array<uint64_t> offsets_; // These say where every stride_-th row begins in the file.
    uint64_t stride_ = 1;
    std::optional<RowReader> reader_;
    uint64_t reader_place_ = 0;
};

} // namespace temporal::core
