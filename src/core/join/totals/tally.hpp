// Computes the sums over each probe's partners among the build rows of one key and class, without visiting a
// pair. It takes O(n log n) time for n rows. A Ranking says which rows the partners are.
//
// Counts and exact sums are a prefix sum in order of start, less one in order of end. Under an exclusion, the
// same over the rows with the probe's label is taken away.
//
// Nothing can be taken out of a minimum, a maximum or a sum of floats, so those are only ever added to:
//
//   - Where the partners are a window that slides over the rows, two stacks make a queue. Rows enter a running
//     state at the back. When the front is used up, the window's suffixes become the new front.
//   - Otherwise the probes go latest first, and the rows that end in time for each enter a Fenwick tree, at
//     their places in order of start. The partners are then the tree's rows that have started: a prefix.
//
// Under an exclusion, the state of a minimum or maximum also has a runner-up: the best value among the rows
// whose label differs from the winner's. A probe that has the winner's label gets that.
#pragma once

#include "core/join/totals/ranking.hpp"
#include "core/join/totals/sums.hpp"

namespace temporal::core {

class Tally {
public:
    static size_t scratch_per_row(Side side, size_t sums, bool excludes);

    Tally(Host &host, const TotalsSpec &spec, const Sums &sums);

    // Both lists must be in order of start, and neither may be empty.
    void compute(RowList probes, RowList builds);
    // Returns the states of one sum, one for each probe.
    const Accumulator *operator[](size_t sum) const { return &states_[sum * probes_]; }

    void release();

private:
    template <NativeKind kind>
    class SumFold;
    template <NativeKind kind>
    class ExtremeFold;
    template <NativeKind kind>
    class ExcludingFold;

    // Returns room for a state of each build row, and for one more.
    template <typename State>
    State *nodes();

    template <NativeKind kind>
    void add_prefix_sums(size_t sum, const Ranking &ranking, bool subtracts);
    template <typename Fold>
    void fold_by_queue(const Fold &fold, Accumulator *results);
    template <typename Fold>
    void fold_by_tree(const Fold &fold, Accumulator *results);
    template <NativeKind kind>
    void compute_sum(size_t sum);

    Host &host_;
    const TotalsSpec &spec_;
    const Sums &sums_;
    Ranker ranker_;
    RowList builds_;
    size_t probes_ = 0;
    Array<Accumulator> states_;
    Array<std::byte> nodes_; // This has the prefix sums, the front of the queue or the tree.
};

} // namespace temporal::core
