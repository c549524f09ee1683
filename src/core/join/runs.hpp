// Inputs beyond memory, as sorted runs in temporary files. Merging them gives batches that always fit, since a
// batch can end after any row: also within one key, and within one instant.
#pragma once

#include "core/join/batch.hpp"
#include "core/spill/row_merge.hpp"

namespace temporal::core {

class SortedRuns final : public JoinBatchSource {
public:
    // Takes the rows in the batch, which is left empty, and all that the sources have. A source may be null.
    // Only the rows of a single side can have a TieOrder.
    SortedRuns(Host &host, JoinBatch &batch, BySide<RowSource *> rest, size_t room, JoinStats &stats,
               TieOrder *ties = nullptr);

    void fill(JoinBatch &batch) override;
    // Makes the batches smaller than the runs were.
    void limit_batches(size_t footprint) { room_ = footprint; }
    // Returns the next row of either side, which lasts until advance(), or null at the end.
    const Row *peek() const { return runs_.empty() ? nullptr : merge_.row(); }
    void advance() { merge_.advance(); }
    void release();

private:
    struct Run {
        Side side;
        uint64_t begin;
        uint64_t end;
    };

    void add_run(Side side, RowBuffer &rows);
    void write_with_ties(RowSpan rows, RowFile &file);
    void open_readers(size_t first_run, size_t count);
    void close_readers();
    void merge_pass(size_t fan_in);

    Host &host_;
    JoinStats &stats_;
    TieOrder *ties_;
    size_t room_; // the largest footprint of a run, and of a batch
    BySide<RowFile> files_;
    Array<Run> runs_; // the runs of each side stand together
    Array<RowReader> readers_;
    RowMerge merge_;
};

} // namespace temporal::core
