// A batch holds the rows that an algorithm is given at a time.
#pragma once

#include "core/aggregate/input/backdrop.hpp"

namespace temporal::core {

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
    // The group goes on in the next batch. For islands that may be in the same stretch.
    bool is_continued = false;
    // If the aggregation has seams, this is the hash of each group.
    std::span<const uint32_t> hashes{};
};

// Replaces the rows' hashes by group numbers, and returns the hash of each group.
Array<uint32_t> number_groups(Host &host, RowSpan rows, const Keys &keys);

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
