// The rows that an algorithm is given at a time.
#pragma once

#include "core/aggregate/spec.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// What stands for the rows that are valid throughout a batch, and are not in it.
struct Backdrop {
    explicit Backdrop(Host &host, RowFormat format)
        : natives(host), members(host, format, file_buffer_size(host, 16))
    {
    }

    uint64_t rows = 0;
    bool has_wide_decimals = false;
    Array<Accumulator> natives; // their general states are on top of the stack
    RowFile members;            // only if the product is members
};

// Either whole groups, or one stretch of time of a group that does not fit in memory.
struct Batch {
    RowBuffer rows;
    // If it has rows, one row of the batch is flagged as borrowed, lasts for the whole stretch and stands for
    // them.
    const Backdrop *backdrop = nullptr;
    // Where the stretch ends, if the group goes on in the next batch.
    Cut continues_at = no_end;
    // A row of the group, for a stretch. It outlasts the batch.
    const Row *example = nullptr;
};

class BatchSource {
public:
    // Fills an empty batch. Returns false, with no rows, at the end.
    virtual bool fill(Batch &batch) = 0;

protected:
    ~BatchSource() = default;
};

// Goes through the results of one batch after another.
class Evaluator {
public:
    // The rows have their group numbers, and each group's stand together in order of start.
    virtual void begin(const Batch &batch) = 0;
    virtual bool next(AggregateResult &result) = 0;
    virtual void release() = 0;

protected:
    ~Evaluator() = default;
};

} // namespace temporal::core
