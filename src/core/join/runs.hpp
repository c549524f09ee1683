// Inputs beyond memory, as sorted runs in temporary files. Merging them gives batches that always fit, since a
// batch can end after any row: also within one key, and within one instant.
#pragma once

#include "core/join/batch.hpp"
#include "core/spill/row_merge.hpp"

namespace temporal::core {

class SortedRuns final : public JoinBatchSource {
public:
    // Takes the rows in the batch, which is left empty, and all that the sources have. A source may be
    // missing.
    SortedRuns(Host &host, JoinBatch &batch, BySide<RowSource *> rest, size_t room, JoinStats &stats);

    void fill(JoinBatch &batch) override;
    void release();

private:
    struct Run {
        Side side;
        uint64_t begin;
        uint64_t end;
    };

    void add_run(Side side, RowBuffer &rows);
    void open_readers(size_t first_run, size_t count);
    void close_readers();
    void merge_pass(size_t fan_in);

    Host &host_;
    JoinStats &stats_;
    size_t room_; // for a run, and for a batch
    BySide<RowFile> files_;
    Array<Run> runs_; // each side's stand together
    Array<RowReader> readers_;
    RowMerge merge_;
};

} // namespace temporal::core
