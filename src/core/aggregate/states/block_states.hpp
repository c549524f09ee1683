// Computes the states of some aggregates for each piece of a block, each by the sweep if it can and else by the
// tree.
#pragma once

#include "core/aggregate/states/tree.hpp"

namespace temporal::core {

class BlockStates {
public:
    BlockStates(Host &host, const StateSpec &spec)
        : host_(host), spec_(spec), walk_(host, spec.stack), states_(host), inner_nodes_(host),
          word_nodes_(host)
    {
    }

    // A row has two bounds, and so makes up to two pieces.
    static size_t scratch_per_row(bool needs_tree, size_t natives)
    {
        return 2 * sizeof(Accumulator) * (natives + needs_tree) +
               (needs_tree ? 4 * sizeof(Tick) + TreeWalk::scratch_per_row : 0);
    }

    // The general states of the backdrop, if there is one, must be on top of the StateStack.
    void begin(const Pieces::Cover &block, const Summary *backdrop);
    // Starts over in the StateStack, which now has more aggregates to compute, and goes on to just before a
    // piece.
    void walk_up_to(size_t piece);

    // Returns the native states of a piece, and leaves the general ones on top of the StateStack. It must be
    // called for one piece after the other.
    NativeStates move_to(size_t piece)
    {
        if (walks_)
            walk_.next_leaf();
        return {states_.begin() + piece, block_.pieces + 1};
    }

    // Leaves the StateStack as begin() found it.
    void end() { walk_.end(); }
    void release();

private:
    bool has_wide_decimals() const;
    void compute_native(size_t number, bool has_wide);

    Host &host_;
    const StateSpec &spec_;
    Pieces::Cover block_;
    const Summary *backdrop_ = nullptr;
    TreeWalk walk_;
    bool walks_ = false; // The block has rows that the StateStack must see.
    // This holds all states of the first aggregate, then those of the second, and so on.
    Array<Accumulator> states_;
    Array<Accumulator> inner_nodes_;
    Array<Tick> word_nodes_;
};

} // namespace temporal::core
