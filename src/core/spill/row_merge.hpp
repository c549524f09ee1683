// Merges files of rows that are sorted by position, by a tournament: each inner node of a binary tree over the
// readers remembers the loser of its match, so that the next row takes one match on each level, and no branch.
#pragma once

#include "core/spill/row_file.hpp"

namespace temporal::core {

// A TieOrder orders rows that have the same position.
class TieOrder {
public:
    virtual bool precedes(const Row &a, const Row &b) = 0;

protected:
    ~TieOrder() = default;
};

class RowMerge {
public:
    explicit RowMerge(Host &host, TieOrder *ties = nullptr) : ties_(ties), heads_(host), losers_(host) {}

    // Starts from where the readers are. There must be at least one.
    void begin(RowReader *readers, size_t count)
    {
        assert(count > 0);
        readers_ = readers;
        heads_.resize(count);
        losers_.resize(count);
        for (uint32_t reader = 0; reader < count; reader++)
            peek(reader);
        winner_ = play(1);
    }

    // These return the least row, which is null at the end, and the number of its reader.
    const Row *row() const { return heads_[winner_].row; }
    uint32_t reader() const { return winner_; }

    void advance()
    {
        assert(row() != nullptr);
        readers_[winner_].advance(*heads_[winner_].row);
        peek(winner_);
        if (ties_ != nullptr) [[unlikely]]
            replay([&](const Head &a, const Head &b) { return precedes(a, b); });
        else
            replay([](const Head &a, const Head &b) { return a.ordinal < b.ordinal; });
    }

    void release()
    {
        heads_.release();
        losers_.release();
    }

private:
    struct Head {
        Int128 ordinal;
        const Row *row;
    };

    void peek(uint32_t reader)
    {
        const Row *row = readers_[reader].peek();
        heads_[reader] = {row != nullptr ? row->position().ordinal() : Int128{1} << 120, row};
    }

    bool precedes(const Head &a, const Head &b) const
    {
        const bool is_tie = ties_ != nullptr && a.ordinal == b.ordinal && a.row != nullptr;
        return is_tie ? ties_->precedes(*a.row, *b.row) : a.ordinal < b.ordinal;
    }

    // Plays the matches of the last winner's reader again.
    template <typename Precedes>
    void replay(Precedes comes_first)
    {
        uint32_t winner = winner_;
        const Head *heads = heads_.begin();
        uint32_t *losers = losers_.begin();
        for (size_t node = (heads_.size() + winner) / 2; node > 0; node /= 2) {
            const uint32_t change = (winner ^ losers[node]) &
                                    -static_cast<uint32_t>(comes_first(heads[losers[node]], heads[winner]));
            losers[node] ^= change;
            winner ^= change;
        }
        winner_ = winner;
    }

    // Node i has the children 2i and 2i + 1, and the readers are the leaves.
    uint32_t play(size_t node)
    {
        if (node >= heads_.size())
            return static_cast<uint32_t>(node - heads_.size());
        uint32_t winner = play(2 * node);
        losers_[node] = play(2 * node + 1);
        if (precedes(heads_[losers_[node]], heads_[winner]))
            std::swap(winner, losers_[node]);
        return winner;
    }

    TieOrder *ties_;
    RowReader *readers_ = nullptr;
    Array<Head> heads_;
    Array<uint32_t> losers_;
    uint32_t winner_ = 0;
};

} // namespace temporal::core
