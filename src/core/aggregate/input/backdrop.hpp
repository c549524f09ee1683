// A Backdrop stands for the rows that are valid throughout a batch, so that they need not be loaded into it.
//
// Most aggregates need only the state of those rows. One that reads rows in an order gets them as a sorted
// file, from which all that cannot matter has been left out: the rows below the top three, say, or those too
// far from the median for the batch's own rows to move it there.
#pragma once

#include "core/aggregate/states/summary.hpp"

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

// LongRows are the rows that span a whole stretch of a group that is divided by time.
class LongRows {
public:
    LongRows(Host &host, const AggregateSpec &spec)
        : spec_(&spec), file_(host, spec.format, file_buffer_size(host, 16)), sorted_(host)
    {
    }

    void add(const Row &row) { file_.add(row); }
    // This must be called after the last add().
    void finish();
    // Makes the backdrop of a stretch that has so many other rows, and pushes a level on the StateStack if that
    // is in use. A stretch within another inherits that one's backdrop.
    void make_backdrop(const Period &stretch, uint64_t other_rows, const Backdrop *inherited,
                       Backdrop &backdrop) const;
    void release();

private:
    void list_in_order(size_t order, const Period &stretch, uint64_t other_rows, const OrderedRows *inherited,
                       OrderedRows &rows) const;

    const AggregateSpec *spec_;
    RowFile file_;
    Array<RowFile> sorted_; // There is one for each order. It is empty if the order has no keys.
};

} // namespace temporal::core
