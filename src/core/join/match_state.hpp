// What a join knows so far of the partners of some rows. It lies beside the rows, which therefore never change.
//
// A side that yields whole rows needs a flag for each. One that yields pieces needs a cut, the frontier up to
// which the row's partners have covered it:
//
//     row       |--------------------|
//     partners    |---|  |----|                 gaps: |-|   |--|      |----|
//                           |---|
//
// That works if the partners that start within a row meet it in order of start.
#pragma once

#include "core/join/spec.hpp"
#include <span>

namespace temporal::core {

class MatchState {
public:
    MatchState(Host &host, Yield yield) : yield_(yield), matched_(host), cuts_(host) {}

    static constexpr size_t bytes_per_row(Yield yield)
    {
        return is_pieces(yield) ? cuts_per_row(yield) * sizeof(Cut) : yield != Yield::nothing ? 1 : 0;
    }

    // Starts on these rows, none of which has had a partner.
    void begin(RowSpan rows);
    void release();

    Yield yield() const { return yield_; }
    bool is_matched(const Row &row) const { return matched_[number_of(row)] != 0; }
    void set_matched(const Row &row) { matched_[number_of(row)] = 1; }
    Cut &frontier(const Row &row) const { return cuts_[number_of(row) * cuts_per_row(yield_)].cut; }
    // Returns where the covered part that ends at the frontier began.
    Cut &covered_since(const Row &row) const
    {
        assert(yield_ == Yield::covered);
        return cuts_[number_of(row) * 2 + 1].cut;
    }

    // Returns whether no further partner can change what the row yields by itself.
    bool is_settled(const Row &row) const
    {
        return yield_ == Yield::nothing || (is_pieces(yield_) ? frontier(row) >= row.end() : is_matched(row));
    }

    // Returns all that there is to remember of rows that are not settled, from this one on.
    std::span<std::byte> bytes_of(const Row &first, size_t rows) const
    {
        if (!is_pieces(yield_))
            return {};
        return {reinterpret_cast<std::byte *>(&frontier(first)), rows * bytes_per_row(yield_)};
    }

private:
    static constexpr size_t cuts_per_row(Yield yield) { return yield == Yield::covered ? 2 : 1; }

    // Multiplying by the reciprocal of a row's size is several times quicker than dividing by it.
    size_t number_of(const Row &row) const
    {
        return static_cast<unsigned __int128>(address_of(&row) - first_row_) * reciprocal_ >> 64;
    }

    // An array of plain cuts would lose their alignment of 8 bytes, which is an attribute of the alias.
    struct StoredCut {
        Cut cut;
    };

    Yield yield_;
    uintptr_t first_row_ = 0;
    uint64_t reciprocal_ = 0;
    Array<uint8_t> matched_;
    Array<StoredCut> cuts_;
};

} // namespace temporal::core
