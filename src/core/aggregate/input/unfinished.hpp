// Holds the rows whose results are not yet final, and parts with those that a threshold has passed.
//
// The threshold is a time before which no further row will start. What lies before it can be aggregated:
//
//     rows        |---a---|                        finished     |---a---|
//                     |-------b-------|                             |-b-|
//                                |--c--|           unfinished           |---b---------|
//     threshold               ^                                                  |--c--|
#pragma once

#include "core/aggregate/batch.hpp"

namespace temporal::core {

class UnfinishedRows {
public:
    UnfinishedRows(Host &host, const AggregateSpec &spec) : spec_(spec), rows_(host, spec.format) {}

    // The rows have their hashes, and no group numbers.
    RowBuffer &rows() { return rows_; }
    // Returns the footprint that the rows may have, so that this batch can hold a copy of each.
    size_t limit_beside(const RowBuffer &batch) const;

    void move_all(RowBuffer &finished);
    // Moves the finished pieces. Each group is divided at its last bound up to the threshold, so that its
    // pieces stay whole. Returns the latest place at which one was divided.
    Cut move_pieces(Cut threshold, const Keys &keys, RowBuffer &finished);
    // Moves the whole rows that start before the threshold.
    void move_starts(Cut threshold, RowBuffer &finished);
    // Moves the rows of the islands that no further row can join.
    void move_islands(Cut threshold, RowBuffer &finished);

private:
    RowBuffer take_rows();

    const AggregateSpec &spec_;
    RowBuffer rows_;
};

} // namespace temporal::core
