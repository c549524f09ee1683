#include "core/join/totals/keyed_rows.hpp"

#include "core/rows/row_sort.hpp"

namespace temporal::core {

bool KeyedRows::arrange(const RowSpan rows, RowFormat format, uint32_t groups)
{
    release();
    Array<Tick> latest(*host_);
    latest.assign(groups, min_tick);
    ends_.assign(groups, 0);
    bool is_in_order = true;
    uint16_t flags = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        const Row &row = rows[i];
        is_in_order &= (std::exchange(latest[row.group], row.first) <= row.first) | (row.group == no_group);
        ends_[row.group]++;
        flags |= row.flags;
    }
    has_irregular_ = (flags & irregular) != 0;
    if (!is_in_order)
        sort_rows(*host_, rows, format);

    host_->check_interrupts();
    sizes_to_beginnings(ends_);
    latest.assign(groups, min_tick);
    rows_.resize(rows.size());
    reaches_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        Row &row = rows[i];
        const uint32_t place = ends_[row.group]++;
        rows_[place] = &row;
        reaches_[place] = latest[row.group] = std::max(latest[row.group], row.last);
    }
    latest.release();
    return !is_in_order;
}

RowList KeyedRows::near(const KeyedRows &other, uint32_t group) const
{
    assert(group != no_group && has_rows(group) && other.has_rows(group));
    const Tick first = other.rows_[other.ends_[group - 1]]->first;
    const Tick last = other.reaches_[other.ends_[group] - 1];
    const Tick *reaches = reaches_.begin();
    Row **begin =
        rows_.begin() + (std::lower_bound(reaches + ends_[group - 1], reaches + ends_[group], first) - reaches);
    return {begin, std::ranges::upper_bound(begin, rows_.begin() + ends_[group], last, {}, &Row::first)};
}

void KeyedRows::release()
{
    rows_.release();
    reaches_.release();
    ends_.release();
}

} // namespace temporal::core
