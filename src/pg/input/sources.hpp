// Gives the rows of a plan as vectors.
//
// A sequential scan is read by pages, and a join of ours hands over its results. We then apply their filters
// and target lists ourselves, and those of an Append, Subquery Scan or Result in between. Any other node is
// run as usual, and its rows are copied.
#pragma once

#include "pg/vector/evaluator.hpp"

namespace temporal {

// The state of each custom scan of ours begins with this struct.
struct OwnScan {
    CustomScanState scan;
    VectorSource *scan_tuples; // It is null if the node gives only single rows.
    void (*close)(CustomScanState *node);

    // This is the EndCustomScan of them all, by which they are also recognised.
    static void end(CustomScanState *node);
};

// SlotRows runs a plan, and copies its rows until a vector is full.
class SlotRows final : public VectorSource {
public:
    explicit SlotRows(PlanState *plan);

    // The first vector has a single row, since the caller may only want to know whether there is any. The next
    // ones grow, so that a node that stops early has not fetched many more rows than it needed.
    Selection next() override;
    void restart() override;

    // Returns the slot of the row that came last.
    TupleTableSlot *slot() const { return slot_; }

private:
    bool add_row(size_t row);

    PlanState *plan_;
    TupleTableSlot *slot_ = nullptr;
    std::span<VectorSpace> spaces_;
    std::span<char> copies_; // This holds the values that are passed by reference.
    size_t copied_ = 0;
    size_t next_size_ = 1;
    bool ended_ = false;
};

// The source must be read in the query's memory context, and not beyond its end.
VectorSource *source_of(PlanState *plan, const Workspace &workspace);

} // namespace temporal
