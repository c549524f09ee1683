// One input as runs that are bucketed but not sorted, from which ranges of positions are taken in turn.
//
//     run 1   | 2 0 1 | 5 3 | 8 6 7 |          The range up to 4 takes the first bucket of each run, and the 3.
//     run 2   | 1 0 | 6 9 7 |                  The next begins at the second buckets again.
//
// A bucket is looked at once for each range that ends in it, so there should be fewer ranges than buckets.
#pragma once

#include "core/spill/position_sample.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

class BucketedRuns final : public RowSource {
public:
    BucketedRuns(Host &host, RowFormat format);

    // These make a run of the rows, in memory or in a file, and leave the buffer's rows unusable.
    // `expected_rows` is how many rows all calls of keep() are likely to bring.
    void keep(RowBuffer &rows, double expected_rows);
    void write(RowBuffer &rows);
    // Frees what making runs needed. It is called after the last run.
    void finish();
    // Frees runs that were all written, once they have been read.
    void release();
    uint64_t rows() const { return rows_; }

    // Returns a position just before the row, at which a range may begin or end.
    static Position boundary_before(const Row &row);
    // read() is to give the rows of this range, which follows the last and holds about this fraction of all.
    void select(const PositionRange &range, double fraction);
    bool read(RowBuffer &into, size_t limit) override;

private:
    // The sizes and places of a run are in bytes, of kept_ or of the file.
    struct Run {
        bool is_kept;
        uint64_t size;
        uint64_t unread;
        uint64_t end;
    };

    // A scan records how far one run has been gone through for one range.
    struct Scan {
        uint64_t place;
        bool met_end = false; // a row beyond the range has been seen
        bool is_over = false;
    };

    RowSpan kept_rows() const
    {
        return {kept_.begin(), kept_.size() / file_.format().size(), file_.format().size()};
    }
    size_t pick(RowSpan rows, size_t stored_size, Run &run, RowBuffer &into);
    void read_kept(Run &run, RowBuffer &into, size_t most);
    void read_written(Run &run, RowBuffer &into, size_t most);

    RowFile file_;
    Array<std::byte> kept_;
    Array<Run> runs_;
    Array<std::byte> space_;
    uint64_t rows_ = 0;

    PositionRange range_;
    double fraction_ = 1;
    size_t next_run_ = 0;
    std::optional<Scan> scan_; // exists once next_run_ has been begun
    std::optional<RowReader> reader_;
};

} // namespace temporal::core
