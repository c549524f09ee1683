// Gives each row its row_number, rank and dense_rank over time, in steps that follow the input and the result.
//
// The rows are taken in their order, not in order of time. A step function counts the rows that have been taken
// and are valid in each piece. A row's ranks are the steps of that function within its period, plus one:
//
//     taken     |----a----|                 the next row, c         |-----------c-----------|
//                    |-----b-----|          its ranks               |2|--3-|---2--|----1----|
//
// Counts only grow. So with a limit on the rank, a piece that is found full is closed for good, and later rows
// jump over it. Peers share their rank, and are therefore counted only when the next set of peers begins.
//
// A result that reaches the end of a stretch is held back in a file. The next stretch takes its rows in the
// same order, and so meets the held results one after the other, and continues those that have not changed.
#pragma once

#include "core/aggregate/ordered/counters.hpp"
#include "core/aggregate/ordered/ordered_block.hpp"

namespace temporal::core {

class RankSteps final : public Evaluator {
public:
    static constexpr size_t scratch_per_row = Pieces::scratch_per_row + 64;

    // The order must tell any two rows apart.
    RankSteps(Host &host, const AggregateSpec &spec);

    void begin(const Batch &batch) override;
    bool next(AggregateResult &result) override;
    void release() override;

private:
    using Ranks = std::array<int64_t, rank_kinds>;

    // Steps counts the spans that cover each piece.
    class Steps {
    public:
        explicit Steps(Host &host) : changes_(host), sums_(host), edges_(host) {}

        void clear(size_t pieces);
        void add(Pieces::Span span);
        void add_everywhere(int64_t count) { base_ += count; }
        int64_t at(uint32_t piece) const { return base_ + sums_.sum(piece + 1); }
        // Returns the next piece with another count, or a number beyond all pieces.
        uint32_t end_of_step(uint32_t piece) const { return edges_.next(piece + 1); }
        void release();

    private:
        void change(uint32_t piece, int32_t amount);

        int64_t base_ = 0;
        Array<int32_t> changes_;
        PrefixSums sums_;
        NumberSet edges_; // These pieces have a change.
    };

    bool wants(RankKind kind) const { return ranking_.wanted[static_cast<size_t>(kind)]; }
    Steps &steps_of(RankKind kind) { return steps_[static_cast<size_t>(kind)]; }
    bool next_block();
    bool next_entry();
    void count_entry();
    void count_peers();
    uint32_t read_step(uint32_t piece, Ranks &ranks) const;
    bool next_held(AggregateResult &result);
    bool next_step(AggregateResult &result);
    void report(const Row &row, const Period &period, const Ranks &ranks, AggregateResult &result);

    Host &host_;
    RowFormat format_;
    const RowOrder &order_;
    OrderSpec::Ranking ranking_;
    const Batch *batch_ = nullptr;
    RowSpan remaining_;
    Pieces block_;
    OrderedBlock ordered_;
    std::array<Steps, rank_kinds> steps_;
    NumberSet open_;
    Array<Pieces::Span> uncounted_; // These are the spans of the current peers, apart from the backdrop's.
    int64_t uncounted_in_backdrop_ = 0;

    const OrderedBlock::Entry *entry_ = nullptr;
    uint32_t piece_ = 0;              // The entry's results have been given up to this piece.
    bool has_result_ = false;         // Otherwise all its pieces are closed, and it need not be counted.
    std::optional<Period> continued_; // The entry's first result goes on from this held one.

    // A held row has the period of its result so far, and its ranks as further words.
    RowFile held_;
    RowFile newly_held_;
    std::optional<RowReader> held_reader_;
    RowCopy copy_;
    std::array<Accumulator, rank_kinds> reported_;
};

} // namespace temporal::core
