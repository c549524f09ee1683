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

// Replaces the rows' hashes by group numbers, and returns the hash of each group.
Array<uint32_t> UnfinishedRows::number_groups(RowSpan rows, const Keys &keys) const
{
    Array<uint32_t> of_rows(rows_.host());
    of_rows.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++)
        of_rows[i] = std::exchange(rows[i].group, keys.any ? rows[i].group : only_group);
    GroupTable groups(rows_.host(), keys);
    groups.number(rows);
    Array<uint32_t> of_groups(rows_.host());
    of_groups.assign(groups.size(), 0);
    for (size_t i = 0; i < rows.size(); i++)
        of_groups[rows[i].group] = of_rows[i];
    groups.release();
    of_rows.release();
    return of_groups;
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
    Array<uint32_t> hashes = number_groups(rows.rows(), keys);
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

// Returns whether a row with this start would join an island that has this end.
bool UnfinishedRows::reaches(Cut end, Cut start) const
{
    return start <= end || (spec_.tolerance != nullptr && spec_.tolerance->bridges({end, start}));
}

void UnfinishedRows::move_islands(Cut threshold, RowBuffer &finished)
{
    const bool needs_rows =
        spec_.product != Product::islands || !spec_.states.natives.empty() || spec_.states.has_general_states;
    RowBuffer rows = take_rows();
    Array<uint32_t> hashes = number_groups(rows.rows(), spec_.keys);
    rows.sort();
    for (size_t first = 0, next = 0; first < rows.size(); first = next) {
        const uint32_t group = rows[first].group;
        Period island = rows[first].period();
        for (; next < rows.size() && rows[next].group == group && reaches(island.end, rows[next].start());
             next++) {
            rows.host().check_interrupts();
            island.end = later(island.end, rows[next].end());
            rows[next].group = hashes[group];
        }
        RowBuffer &into = reaches(island.end, threshold) ? rows_ : finished;
        for (size_t i = first; i < next && needs_rows; i++)
            into.add_copy(rows[i]);
        if (!needs_rows)
            into.add_copy(rows[first]).set_period(island);
    }
    hashes.release();
    rows.release();
}

} // namespace temporal::core
