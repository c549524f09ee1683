// Dividing rows among workers. Each worker first writes the rows that it reads to a file. A sample of all of
// them then gives boundaries, by the hash of the keys and then by start, and a slice is what lies between two.
#pragma once

#include <optional>
#include <span>

#include "core/spill/position_sample.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// Reads a slice's rows from the files of all workers.
class SliceReader final : public RowSource {
public:
    SliceReader(std::span<RowFile> files, const PositionRange &slice) : files_(files), slice_(slice) {}

    // For a join: adds, flagged as borrowed, the rows of other slices that may meet one of this slice's on the
    // other side, none of which lasts longer than this.
    void borrow_for(Cut longest);
    // For an aggregate over one group: takes the part of each row that lies within the slice.
    void clip() { clips_ = true; }

    bool read(RowBuffer &into, size_t limit) override;

private:
    bool adapt(Row &row) const;
    void take(RowSpan rows, RowBuffer &into) const;

    std::span<RowFile> files_;
    PositionRange slice_;
    std::optional<Position> borrow_until_;
    bool clips_ = false;
    size_t next_file_ = 0;
    std::optional<RowReader> reader_;
};

} // namespace temporal::core
