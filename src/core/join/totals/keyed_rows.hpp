// Lists the rows of each group in order of start.
//
// Events tend to be stored in order of time. Their groups are then in order already, and it is enough to deal
// pointers to them. Any other rows are sorted first, which moves them.
#pragma once

#include "core/join/totals/classes.hpp"
#include "core/rows/row_sort.hpp"

namespace temporal::core {

class KeyedRows {
public:
    static constexpr size_t scratch_per_row = sizeof(Row *);
    static constexpr size_t scratch_per_group = sizeof(uint32_t) + sizeof(Tick);

    explicit KeyedRows(Host &host) : host_(&host), rows_(host), ends_(host) {}

    // The rows must have groups below the given number. Returns whether they had to be sorted.
    bool arrange(const RowSpan rows, RowFormat format, uint32_t groups)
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
        latest.release();
        has_irregular_ = (flags & irregular) != 0;
        if (!is_in_order)
            sort_rows(*host_, rows, format);

        host_->check_interrupts();
        sizes_to_beginnings(ends_);
        rows_.resize(rows.size());
        for (size_t i = 0; i < rows.size(); i++)
            rows_[ends_[rows[i].group]++] = &rows[i];
        return !is_in_order;
    }

    bool has_irregular() const { return has_irregular_; }

    RowList operator[](uint32_t group) const
    {
        assert(group != no_group);
        return {rows_.begin() + ends_[group - 1], rows_.begin() + ends_[group]};
    }

    void release()
    {
        rows_.release();
        ends_.release();
    }

private:
    Host *host_;
    Array<Row *> rows_;
    Array<uint32_t> ends_;
    bool has_irregular_ = false;
};

} // namespace temporal::core
