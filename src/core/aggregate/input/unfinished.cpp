#include "core/aggregate/input/unfinished.hpp"

namespace temporal::core {

size_t UnfinishedRows::limit_beside(const RowBuffer &batch) const
{
    return row_budget(rows_.host().budget()) / (batch.row_cost() + rows_.row_cost()) * rows_.row_cost();
}

RowBuffer UnfinishedRows::take_rows()
{
    RowBuffer taken = rows_;
    rows_.forget();
    return taken;
}

void UnfinishedRows::move_all(RowBuffer &finished)
{
    for (size_t i = 0; i < rows_.size(); i++)
        finished.add_copy(rows_[i]);
    rows_.release();
}

Cut UnfinishedRows::move_pieces(Cut threshold, const Keys &keys, RowBuffer &finished)
{
    RowBuffer rows = take_rows();
    Array<uint32_t> hashes = number_groups(rows.host(), rows.rows(), keys);
    // Each group is finished up to its last bound that the threshold has passed.
    Array<Period> finished_time(rows.host());
    finished_time.assign(hashes.size(), {no_start, no_start});
    for (size_t i = 0; i < rows.size(); i++) {
        Cut &end = finished_time[rows[i].group].end;
        for (const Cut bound : {rows[i].start(), rows[i].end()})
            end = bound <= threshold ? later(end, bound) : end;
    }

    Cut latest = no_start;
    for (size_t i = 0; i < rows.size(); i++) {
        rows.host().check_interrupts();
        Row &row = rows[i];
        const Cut cut = finished_time[row.group].end;
        const Period period = row.period();
        row.group = hashes[row.group];
        latest = later(latest, cut);
        if (period.end <= cut) {
            finished.add_copy(row);
        } else if (period.start >= cut) {
            rows_.add_copy(row);
        } else {
            finished.add_copy(row).set_period({period.start, cut});
            rows_.add_copy(row).set_period({cut, period.end});
        }
    }
    finished_time.release();
    hashes.release();
    rows.release();
    return latest;
}

void UnfinishedRows::move_starts(Cut threshold, RowBuffer &finished)
{
    RowBuffer rows = take_rows();
    for (size_t i = 0; i < rows.size(); i++)
        (rows[i].start() < threshold ? finished : rows_).add_copy(rows[i]);
    rows.release();
}

void UnfinishedRows::move_islands(Cut threshold, RowBuffer &finished)
{
    const bool needs_rows = spec_.product != Product::islands || spec_.states.has_any();
    RowBuffer rows = take_rows();
    Array<uint32_t> hashes = number_groups(rows.host(), rows.rows(), spec_.keys);
    rows.sort();
    for (size_t first = 0, next = 0; first < rows.size(); first = next) {
        const uint32_t group = rows[first].group;
        Period island = rows[first].period();
        for (; next < rows.size() && rows[next].group == group && spec_.reaches(island.end, rows[next].start());
             next++) {
            rows.host().check_interrupts();
            island.end = later(island.end, rows[next].end());
            rows[next].group = hashes[group];
        }
        RowBuffer &into = spec_.reaches(island.end, threshold) ? rows_ : finished;
        for (size_t i = first; i < next && needs_rows; i++)
            into.add_copy(rows[i]);
        if (!needs_rows)
            into.add_copy(rows[first]).set_period(island);
    }
    hashes.release();
    rows.release();
}

} // namespace temporal::core
