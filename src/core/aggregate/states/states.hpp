// Computes the aggregates of each piece, a block at a time. Each aggregate has a method of its own, and all of
// them move from piece to piece together.
#pragma once

#include "core/aggregate/ordered/ordered_state.hpp"

namespace temporal::core {

class States final : public Evaluator {
public:
    States(Host &host, const AggregateSpec &spec, AggregateStats &stats);

    void begin(const Batch &batch) override;
    bool next(AggregateResult &result) override;
    void release() override;

private:
    bool next_block();
    void move_rows();

    const AggregateSpec &spec_;
    AggregateStats &stats_;
    const Backdrop *backdrop_ = nullptr;
    RowSpan remaining_;
    Pieces block_;
    BlockStates states_;
    Array<OrderedState> ordered_;
    MovingStates *moving_ = nullptr; // This is set while the moving states are in use.
    size_t next_piece_ = 0;
};

// OrderedMembers lists the rows of each piece in the first order.
class OrderedMembers final : public Evaluator {
public:
    OrderedMembers(Host &host, const AggregateSpec &spec, AggregateStats &stats) : pieces_(host, spec, stats) {}

    void begin(const Batch &batch) override { pieces_.begin(batch); }
    bool next(AggregateResult &result) override;
    void release() override { pieces_.release(); }

private:
    States pieces_;
    AggregateResult piece_; // It has no ordered state between two pieces.
};

} // namespace temporal::core
