// Divides rows among workers. Each worker first writes the rows that it reads to a file. A sample of all of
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

    // Has the reader add the rows of other slices that may meet a row of this slice on the join's other side.
    // They are flagged as borrowed. No row of that other side may last longer than `longest`.
    void borrow_for(Cut longest);
    // Has the reader take the part of each row that lies within the slice, for an aggregate over one group.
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
