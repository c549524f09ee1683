// Dividing rows among workers. Each worker first writes the rows that it reads to a file. A sample of all of
// them then gives boundaries, by the hash of the keys and then by start, and a share is what lies between two.
#pragma once

#include <optional>
#include <span>

#include "core/spill/position_sample.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// Reads a share's rows from the files of all workers.
class ShareReader final : public RowSource {
public:
    ShareReader(std::span<RowFile> files, const PositionRange &share) : files_(files), share_(share) {}

    // For a join: adds, flagged as borrowed, the rows of other shares that may meet one of this share's on the
    // other side, none of which lasts longer than this.
    void borrow_for(Cut longest);
    // For an aggregate over one group: takes the part of each row that lies within the share.
    void clip() { clips_ = true; }

    bool read(RowBuffer &into, size_t limit) override;

private:
    bool adapt(Row &row) const;
    void take(RowSpan rows, RowBuffer &into) const;

    std::span<RowFile> files_;
    PositionRange share_;
    std::optional<Position> borrow_until_;
    bool clips_ = false;
    size_t next_file_ = 0;
    std::optional<RowReader> reader_;
};

} // namespace temporal::core
