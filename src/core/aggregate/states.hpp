// Computes the aggregates of each piece, a block at a time, by the sweep or by the tree.
#pragma once

#include "core/aggregate/tree.hpp"

namespace temporal::core {

class States final : public Evaluator {
public:
    States(Host &host, const AggregateSpec &spec);

    // A row has two bounds, and so makes up to two pieces.
    static size_t scratch_per_row(AggregateAlgorithm algorithm, size_t natives)
    {
        const bool tree = algorithm != AggregateAlgorithm::sweep;
        return Pieces::scratch_per_row + 2 * sizeof(Accumulator) * (natives + tree) +
               (tree ? 4 * sizeof(Tick) + TreeWalk::scratch_per_row : 0);
    }

    void begin(const Batch &batch) override;
    bool next(AggregateResult &result) override;
    void release() override;

private:
    bool next_block();
    bool has_wide_decimals() const;
    void compute_native(size_t number, bool has_wide);

    Host &host_;
    const AggregateSpec &spec_;
    const Backdrop *backdrop_ = nullptr;
    RowSpan remaining_;
    Pieces block_;
    TreeWalk walk_;
    bool walks_ = false; // The block has rows that the StateStack must see.
    // This holds all states of the first aggregate, then those of the second, and so on.
    Array<Accumulator> states_;
    Array<Accumulator> inner_nodes_;
    Array<Tick> word_nodes_;
    size_t next_piece_ = 0;
};

} // namespace temporal::core
