#include "nodes/join/executor/result_columns.hpp"

#include "pg/internals/executor_state.hpp"

namespace temporal::join {

ResultColumns::ResultColumns(const Options &options, const Inputs &inputs, const StoredInputs &stored,
                             int width, const Bitmapset *needed)
    : options_(options), inputs_(inputs), columns_(create_array<Column>(width)),
      vectors_(create_array<Vector>(width))
{
    for (int column = -1; (column = bms_next_member(needed, column)) >= 0;)
        if (std::ranges::count(options.carriers, column) == 0)
            columns_[column] = {stored[column], create<VectorSpace>()};
    if (!options.is_sequenced())
        return;
    codec_.emplace(options.period_forms[0].range_type);
    range_memory_ =
        AllocSetContextCreate(CurrentMemoryContext, "temporal_ext pieces", ALLOCSET_START_SMALL_SIZES);
    for (const Side side : {probe_side, build_side})
        if (const int column = options.carriers[side];
            column >= 0 && (bms_is_member(column, needed) || codec_->has_own_canonical_form()))
            carriers_[side] = create<Carrier>();
}

std::optional<Side> ResultColumns::side_of(const Bitmapset *columns) const
{
    std::optional<Side> side;
    for (int number = -1; (number = bms_next_member(columns, number)) >= 0;) {
        const Column &column = columns_[number];
        if (column.values == nullptr || (side && *side != column.stored.side))
            return std::nullopt;
        side = column.stored.side;
    }
    return side;
}

Selection ResultColumns::begin(const core::JoinResults &results)
{
    results_ = &results;
    Selection rows = first_rows(results.count);
    if (codec_) {
        reset_if_used(range_memory_);
        for (const Side side : {probe_side, build_side})
            if (carriers_[side] != nullptr)
                rows = fill_carrier(side, rows);
    }
    return rows;
}

// A carrier holds its row's period, or in a padded row the piece.
Selection ResultColumns::fill_carrier(Side side, Selection rows)
{
    Carrier &carrier = *carriers_[side];
    MemoryContext caller = MemoryContextSwitchTo(range_memory_);
    rows = not_empty_.select(rows, [&](size_t i) {
        const core::Row *row = results_->rows[side][i];
        const NullableDatum range =
            inputs_.range_of(*codec_, row ? row->period() : results_->pieces[i], carrier.spaces[i]);
        carrier.ranges.values[i] = range.value;
        return !range.isnull;
    });
    MemoryContextSwitchTo(caller);
    vectors_[options_.carriers[side]] = carrier.ranges.vector();
    return rows;
}

void ResultColumns::gather(const Bitmapset *columns, Selection rows)
{
    for (int column = -1; (column = bms_next_member(columns, column)) >= 0;)
        gather(column, rows);
}

void ResultColumns::gather(int column, Selection rows)
{
    if (const auto [stored, values] = columns_[column]; values != nullptr)
        vectors_[column] = stored.place.gather(results_->rows[stored.side].data(), rows, *values);
}

} // namespace temporal::join
