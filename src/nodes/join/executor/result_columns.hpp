// Turns the results of the core's join, which are pairs of stored rows and padded rows, into vectors of the
// scan tuple's columns.
#pragma once

#include "nodes/join/executor/stored_inputs.hpp"

namespace temporal::join {

class ResultColumns {
public:
    // `needed` has the places in the scan tuple that will be asked for.
    ResultColumns(const Options &options, const Inputs &inputs, const StoredInputs &stored, int width,
                  const Bitmapset *needed);

    std::span<Vector> vectors() const { return vectors_; }
    // Returns the side whose rows have all these columns, if there is one.
    std::optional<Side> side_of(const Bitmapset *columns) const;

    // Starts on these results, and returns them without the pieces that turn out empty.
    Selection begin(const core::JoinResults &results);
    // Fills these vectors for these rows. Their values last as long as the results.
    void gather(const Bitmapset *columns, Selection rows);
    void gather(int column, Selection rows);

private:
    struct Column {
        StoredColumn stored;
        VectorSpace *values; // It is null for a carrier, and for a column that is not needed.
    };

    struct Carrier {
        VectorSpace ranges;
        ByRow<RangeSpace> spaces;
    };

    Selection fill_carrier(Side side, Selection rows);

    const Options &options_;
    const Inputs &inputs_;
    std::span<Column> columns_;
    std::span<Vector> vectors_;
    const core::JoinResults *results_ = nullptr;

    std::optional<RangeCodec> codec_;
    BySide<Carrier *> carriers_{};
    MemoryContext range_memory_ = nullptr;
    SelectionSpace not_empty_;
};

} // namespace temporal::join
