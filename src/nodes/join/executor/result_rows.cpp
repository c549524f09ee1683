#include "nodes/join/executor/result_rows.hpp"

namespace temporal::join {

using core::Row;

ResultRows::ResultRows(const Options &options, const Output &output, Inputs &inputs, const StoredInputs &stored,
                       MemoryContext row_memory)
    : options_(options), output_(output), inputs_(inputs), row_memory_(row_memory)
{
    for (const Side side : {probe_side, build_side}) {
        copiers_[side] = ColumnCopier(output_.width());
        carrier_places_[side] = create_array<int>(output_.width()).first(0);
    }
    output_.for_each_column([&](int column, int place) {
        if (column == options.carriers[probe_side] || column == options.carriers[build_side]) {
            append(carrier_places_[column == options.carriers[build_side]], place);
            return;
        }
        const StoredColumn source = stored[column];
        copiers_[source.side].add(source.place, place);
        has_blobs_ |= !source.place.by_value();
    });
    if (options.is_sequenced()) {
        codec_.emplace(options.period_forms[0].range_type);
        if (carrier_places_[0].empty() && carrier_places_[1].empty() && !codec_->has_own_canonical_form())
            codec_.reset();
    }
}

// Sorting has moved the rows but not their blobs, which therefore lie all over memory.
void ResultRows::prefetch_blobs(const core::JoinResults &results, size_t result) const
{
    constexpr size_t lookahead = 16;
    for (size_t ahead = result == 0 ? 0 : result + lookahead;
         ahead <= result + lookahead && ahead < results.count; ahead++) {
        for (const Side side : {probe_side, build_side}) {
            if (const Row *row = results.rows[side][ahead]; row != nullptr && inputs_.format(side).has_blob)
                row->blob()->prefetch();
        }
    }
}

// A carrier holds its row's period, or in a padded row the piece. Returns false if the piece turns out empty.
bool ResultRows::fill_carriers(const core::JoinResults &results, size_t result)
{
    MemoryContext caller = MemoryContextSwitchTo(row_memory_);
    bool is_empty = false;
    for (const Side side : {probe_side, build_side}) {
        if (options_.carriers[side] < 0)
            continue;
        const Row *row = results.rows[side][result];
        const NullableDatum range =
            inputs_.range_of(*codec_, row ? row->period() : results.pieces[result], carrier_spaces_[side]);
        is_empty |= range.isnull;
        for (const int place : carrier_places_[side])
            output_.set(place, range);
    }
    MemoryContextSwitchTo(caller);
    return !is_empty;
}

} // namespace temporal::join
