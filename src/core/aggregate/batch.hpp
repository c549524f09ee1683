// A batch holds the rows that an algorithm is given at a time.
#pragma once

#include "core/aggregate/spec.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// A Backdrop summarises the rows that are valid throughout a batch, so that they need not be loaded into it.
struct Backdrop {
    explicit Backdrop(Host &host, RowFormat format)
        : natives(host), members(host, format, file_buffer_size(host, 16))
    {
    }

    uint64_t rows = 0;
    bool has_wide_decimals = false;
    Array<Accumulator> natives; // The general states of the rows are on top of the StateStack.
    RowFile members;            // This holds the rows themselves, but only for Product::members.
};

// A Batch holds either whole groups, or one stretch of time of a group that does not fit in memory.
struct Batch {
    RowBuffer rows;
    // If there is a backdrop, one row of the batch stands for it. That row is flagged as borrowed, and lasts
    // for the whole stretch.
    const Backdrop *backdrop = nullptr;
    // The stretch ends here, if the group goes on in the next batch.
    Cut continues_at = no_end;
    // For a stretch, this is some row of its group. It outlasts the batch.
    const Row *example = nullptr;
};

class BatchSource {
public:
    // Fills an empty batch. Returns false, with no rows, at the end.
    virtual bool fill(Batch &batch) = 0;

protected:
    ~BatchSource() = default;
};

// An Evaluator computes the results of one batch after another.
class Evaluator {
public:
    // The rows must have their group numbers, and be sorted by group and then by start.
    virtual void begin(const Batch &batch) = 0;
    virtual bool next(AggregateResult &result) = 0;
    virtual void release() = 0;

protected:
    ~Evaluator() = default;
};

} // namespace temporal::core
