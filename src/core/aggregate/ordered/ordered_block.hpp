// Sorts the rows of a block once, so that each has a *position* that stands for its values from then on.
//
// Only rows that can be valid together need to be in order. So each cluster, which is a chain of rows of one
// group that overlap, is sorted by itself, and the clusters stay in order of time.
#pragma once

#include "core/aggregate/pieces.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

class OrderedBlock {
public:
    // An Entry is a row of the block or of its backdrop. Among rows that tie, those of the backdrop come first.
    struct Entry {
        const Row *row = nullptr;
        Pieces::Span span{};
        uint32_t position = 0;       // So many of the block's own rows come before it.
        uint64_t backdrop_place = 0; // So many of the rows in the backdrop's file do.
        uint64_t offset = 0;         // The next of those begins here in the file.
        bool in_backdrop = false;
        bool begins_peers = false; // The entry before it is not its peer.
    };

    OrderedBlock(Host &host, const RowOrder &order, size_t buffer_size)
        : host_(host), order_(order), buffer_size_(buffer_size), numbers_(host), previous_(host)
    {
    }

    void build(const Pieces &block, const OrderedRows *backdrop);

    const Pieces &block() const { return *block_; }
    // Returns null if no row of a backdrop takes part.
    const OrderedRows *backdrop() const { return backdrop_; }
    size_t buffer_size() const { return buffer_size_; }
    size_t size() const { return numbers_.size(); }
    uint32_t number_at(size_t position) const { return numbers_[position]; }
    const Row &row_at(size_t position) const { return block_->rows()[numbers_[position]]; }

    // Begins to read all entries in order. Unless it is to tell peers, begins_peers is always false.
    void begin_scan(bool tells_peers);
    // Returns the next entry, which lasts until the next call, or null at the end.
    const Entry *next();

    void release();

private:
    Host &host_;
    const RowOrder &order_;
    size_t buffer_size_;
    const Pieces *block_ = nullptr;
    const OrderedRows *backdrop_ = nullptr;
    Array<uint32_t> numbers_;

    Entry entry_;
    bool tells_peers_ = false;
    std::optional<RowReader> reader_;
    RowCopy previous_;
};

} // namespace temporal::core
