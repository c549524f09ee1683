// Implements the aggregation tree (Kline and Snodgrass, "Computing temporal aggregates", section 5.1).
//
// The leaves are the pieces, and a node stands for the pieces below it. A row is added to the highest nodes
// that it covers whole, at most two on a level. A piece's aggregate combines the partial states on its path:
//
//                  [  0  1  2  3  ]          a row over pieces 1 to 3 is added to
//              [ 0  1 ]        [ 2  3 ]*     the two nodes with a star
//             [0]    [1]*     [2]    [3]
//
// The paper subdivides leaves as rows arrive, which gives a list on sorted input. We find the pieces first, so
// the tree is balanced and the time is O(n log n) in any order and for any overlap.
#pragma once

#include "core/aggregate/pieces.hpp"

namespace temporal::core {

// Stores in each leaf the merge of the inputs of the rows that span it. The tree is an array that starts empty:
// node i has the children 2i and 2i + 1, and the leaves are the nodes from the number of pieces on.
template <typename NodeAt, typename InputOf, typename Merge>
void fill_tree(Host &host, const Pieces::Cover &block, NodeAt node, InputOf input_of, Merge merge_into)
{
    const size_t pieces = block.pieces;
    const RowSpan rows = block.rows;
    // Section 5.1, step 1: build the tree, by adding each row to the highest nodes that it covers.
    for (size_t row = 0; row < rows.size(); row++) {
        host.check_interrupts();
        const auto input = input_of(rows[row]);
        const Pieces::Span span = block.spans[row];
        for (size_t left = span.first + pieces, right = span.end + pieces; left < right;
             left = (left + 1) / 2, right /= 2) {
            merge_into(node(left), input, left % 2 == 1);
            merge_into(node(right - 1), input, right % 2 == 1);
        }
    }
    // Step 2: take each node's state down to the leaves. We go level by level, which reads the array in order.
    for (size_t child = 2; child < 2 * pieces; child++)
        merge_into(node(child), node(child / 2), true);
}

// Fills one native state for each piece, and needs room for as many inner nodes. Returns false if a sum
// overflows.
template <NativeKind kind, typename InputOf>
bool tree_states(Host &host, const Pieces::Cover &block, InputOf input_of, Accumulator *inner,
                 Accumulator *leaves)
{
    const size_t pieces = block.pieces;
    std::fill_n(inner, pieces, Accumulator{});
    std::fill_n(leaves, pieces, Accumulator{});
    bool in_range = true;
    fill_tree(
        host, block,
        [=](size_t node) -> Accumulator & {
            return *(node < pieces ? inner + node : leaves + (node - pieces));
        },
        input_of,
        [&](Accumulator &into, const Accumulator &input, bool wanted) {
            in_range &= !wanted || merge<kind>(into, input);
        });
    return in_range;
}

// Does what tree_states() does for min and max of integers, on nodes of one word, two for each piece. The worst
// possible value marks an empty node, so this returns false, having filled nothing, if a row has that value.
template <NativeKind kind, typename InputOf>
bool tree_extremes(Host &host, const Pieces::Cover &block, InputOf input_of, Tick *nodes, Accumulator *leaves)
{
    constexpr Tick none = kind == NativeKind::least ? max_tick : min_tick;
    const size_t pieces = block.pieces;
    std::fill_n(nodes, 2 * pieces, none);
    bool met_worst = false;
    const auto word_of = [&](const Row &row) {
        const Accumulator input = input_of(row);
        met_worst |= input.count > 0 && input.integer == none;
        return input.count > 0 ? static_cast<Tick>(input.integer) : none;
    };
    fill_tree(
        host, block, [=](size_t node) -> Tick & { return nodes[node]; }, word_of,
        [](Tick &into, Tick input, bool wanted) {
            // Whether a node takes the row is a matter of chance, so nothing branches on it.
            input = none ^ ((input ^ none) & -Tick{wanted});
            into = kind == NativeKind::least ? std::min(into, input) : std::max(into, input);
        });
    for (size_t piece = 0; piece < pieces && !met_worst; piece++) {
        leaves[piece].count = nodes[pieces + piece] != none;
        leaves[piece].integer = nodes[pieces + piece];
    }
    return !met_worst;
}

// TreeWalk is the aggregation tree for states of any size. It is searched depth first, as in the paper, and a
// node's state exists only while the search is below it: one state for each level, on the caller's stack.
class TreeWalk {
public:
    static constexpr size_t scratch_per_row = 16;

    TreeWalk(Host &host, StateStack *stack) : host_(host), stack_(stack), path_(host), rows_(host) {}

    void begin(const Pieces::Cover &block);
    // Leaves the state of the next piece on top of the stack.
    void next_leaf();
    // Leaves the stack as begin() found it.
    void end();
    void release();

private:
    struct Node {
        Pieces::Span pieces;
        size_t first_row; // From here on, rows_ lists the rows that overlap the node without covering it.
        bool has_state;
        bool entered_right;
    };

    void enter(Pieces::Span pieces, size_t candidates);
    void leave();

    Host &host_;
    StateStack *stack_;
    Pieces::Cover block_;
    Array<Node> path_;
    Array<uint32_t> rows_;
};

} // namespace temporal::core
