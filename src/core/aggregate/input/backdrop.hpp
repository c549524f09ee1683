// A Backdrop stands for the rows that are valid throughout a batch, so that they need not be loaded into it.
//
// Most aggregates need only the state of those rows. One that reads rows in an order gets them as a sorted
// file, from which all that cannot matter has been left out: the rows below the top three, say, or those too
// far from the median for the batch's own rows to move it there.
#pragma once

#include "core/aggregate/states/summary.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

struct OrderedRows {
    RowFile file;
    Summary summary;      // If the order flags its repeats, this stands for the rows, and the total is 0.
    uint64_t total = 0;   // So many rows take part in the order.
    uint64_t skipped = 0; // So many of them come before those in the file.
};

struct Backdrop {
    explicit Backdrop(Host &host) : summary(host), ordered(host) {}

    uint64_t rows = 0;
    Summary summary;            // The general states of the rows are on top of the StateStack.
    Array<OrderedRows> ordered; // There is one for each order.

    void release();
};

// LongRows are the rows that span a whole stretch of a group that is divided by time. Their native states go at
// once into an aggregation tree over the stretches. A row itself is kept only if some aggregate needs more than
// those.
class LongRows {
public:
    LongRows(Host &host, const AggregateSpec &spec, size_t stretches);

    // Returns the memory that each stretch takes.
    static size_t size_per_stretch(const AggregateSpec &spec);

    // The row spans the stretches from `first` up to, but not including, `end`.
    void add(const Row &row, size_t first, size_t end);
    // This must be called after the last add().
    void finish();
    // Makes the backdrop of a stretch that has so many other rows, and pushes a level on the StateStack if that
    // is in use. A stretch within another inherits that one's backdrop.
    void make_backdrop(size_t number, const Period &stretch, uint64_t other_rows, const Backdrop *inherited,
                       Backdrop &backdrop) const;
    void release();

private:
    void list_in_order(size_t order, const Period &stretch, uint64_t other_rows, const OrderedRows *inherited,
                       OrderedRows &rows) const;

    // The first set of states is the spec's own, and then each order has one.
    size_t sets() const { return 1 + spec_->orders.size(); }
    const StateSpec &states_of(size_t set) const
    {
        return set == 0 ? spec_->states : spec_->orders[set - 1].states;
    }

    const AggregateSpec *spec_;
    size_t stretches_;
    bool keeps_all_;
    // Node i has the children 2i and 2i + 1, and the leaves are the nodes from the number of stretches on.
    Array<uint64_t> counts_;
    Array<Summary> summaries_; // Each node has one for each set of states.
    RowFile file_;
    Array<RowFile> sorted_; // There is one for each order. It is empty if the order has no keys.
};

} // namespace temporal::core
