// A merge goes through two ordered inputs key by key. What it does within a key is left to the classes that
// derive from it, which all take small steps: a step deals with one row, or with one instant.
#pragma once

#include "core/join/ordered/rows/held_rows.hpp"
#include "core/join/ordered/rows/ordered_input.hpp"
#include "core/join/ordered/rows/result_queue.hpp"
#include "core/join/ordered/spec.hpp"

namespace temporal::core {

class Merge {
public:
    // Takes a step, which may add results to the queue. Returns false if none was left.
    bool step();

protected:
    Merge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats);
    ~Merge() = default;

    virtual void begin_key() = 0;
    // Returns false, and does nothing, if the key can have no more results but those of finishing its held
    // rows.
    virtual bool step_in_key() = 0;
    // Adds what a row yields once it has met all its partners.
    virtual void finish(Side side, const Row &row, const Progress &progress);

    Yield yield(Side side) const { return join_.inputs[side].yield; }
    Cut next_start(Side side) const { return inputs_[side].next_start(); }
    // Returns whether rows of the side yield something where they have no partner.
    bool pads(Side side) const { return yield(side) == Yield::unmatched || yield(side) == Yield::gaps; }

    // Passes the side's next row.
    void advance(Side side);
    // Returns whether the two are partners.
    bool matches(Side side, const Row &row, const Row &other_row);
    // Notes a partner of the row, and adds what that completes. The partners that start within a row that is
    // split must come in order of start.
    void cover(Side side, const Row &row, Progress &progress, const Row &partner);
    // Keeps the row for later partners. Held rows that end by `now` may be finished and dropped meanwhile. If
    // the join needs only the islands of the build side, those are held in place of its rows.
    void hold(Side side, const Row &row, const Progress &progress, Cut now);

    void add_pair(Side side, const Row &row, const Row &partner);
    void add_piece(Side side, const Row &row, const Period &piece);

    const OrderedSpec &spec_;
    const JoinSpec &join_;
    ResultQueue &queue_;
    JoinStats &stats_;
    BySide<OrderedInput> inputs_;
    BySide<HeldRows> held_;

private:
    void next_key();
    bool has_more_results() const;
    void drop_ended(Side side, Cut now);

    RowCopy key_;
    // Where bounds can raise an error, this has each side's first row of the key, unless that is inert.
    BySide<RowCopy> first_rows_;
    BySide<bool> has_first_row_{};
    bool is_in_key_ = false;
    // If only the existence of a partner counts, a build row adds nothing to an earlier one that outlasts it.
    bool needs_only_longest_builds_;
    Cut longest_build_ = at_once;
};

} // namespace temporal::core
