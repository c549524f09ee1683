// Finds the pieces of a block of rows, and which of them each row spans.
//
// A block is a few thousand rows, of one group or of many, and ends where no row is valid. Blocks are therefore
// independent, and all work on one stays in the processor's cache unless more rows than that overlap in a
// chain.
#pragma once

#include "core/aggregate/batch.hpp"
#include "core/base/sort.hpp"

namespace temporal::core {

class Pieces {
public:
    static constexpr size_t scratch_per_row = 80;

    // A Span covers the pieces from first up to, but not including, end.
    struct Span {
        uint32_t first;
        uint32_t end;
    };

    // A Cover says which of so many pieces each row counts in. A span may be empty.
    struct Cover {
        RowSpan rows;
        const Span *spans = nullptr;
        size_t pieces = 0;
    };

    explicit Pieces(Host &host)
        : host_(host), ends_(host), ordinals_(host), bounds_(host), spans_(host), pieces_(host)
    {
    }

    // Takes the next block from the front of the rows.
    void build(RowSpan remaining);

    RowSpan rows() const { return rows_; }
    const Span &span_of(size_t row) const { return spans_[row]; }
    size_t size() const { return pieces_.size(); }
    Period period_of(size_t piece) const { return {cut_at(pieces_[piece].start), cut_at(pieces_[piece].end)}; }
    const Row &row_of(size_t piece) const { return rows_[pieces_[piece].start / 2]; }

    Cover cover() const { return {rows_, spans_.begin(), size()}; }

    // Calls leave(row) for each row that ends before this piece, and then enter(row) for each that starts with
    // it. It must be called for one piece after the other.
    template <typename Leave, typename Enter>
    void move_to(size_t piece, Leave leave, Enter enter)
    {
        for (; left_ < rows_.size() && spans_[ends_[left_]].end <= piece; left_++) {
            host_.check_interrupts();
            leave(ends_[left_]);
        }
        for (; entered_ < rows_.size() && spans_[entered_].first <= piece; entered_++) {
            host_.check_interrupts();
            enter(entered_);
        }
    }

    void release();

private:
    // The start of rank r is bound number 2r, and the end of rank r is bound number 2r + 1. The start and the
    // end of one rank belong to the same group.
    struct Bound {
        Int128 ordinal;
    };

    struct Piece {
        uint32_t start;
        uint32_t end;
    };

    Cut cut_at(uint32_t bound) const { return Position::time_in(bounds_[bound].ordinal); }

    size_t take_block(RowSpan remaining);

    Host &host_;
    RowSpan rows_;
    Sorter ends_;
    Array<uint32_t> ordinals_; // These number each row's group within the block.
    Array<Bound> bounds_;
    Array<Span> spans_;
    Array<Piece> pieces_;
    uint32_t entered_ = 0;
    uint32_t left_ = 0;
};

} // namespace temporal::core
