// Lists the rows of each group in order of start.
//
// Events tend to be stored in order of time. Their groups are then in order already, and it is enough to deal
// pointers to them. Any other rows are sorted first, which moves them.
#pragma once

#include "core/join/totals/classes.hpp"

namespace temporal::core {

class KeyedRows {
public:
    static constexpr size_t scratch_per_row = sizeof(Row *) + sizeof(Tick);
    static constexpr size_t scratch_per_group = sizeof(uint32_t) + sizeof(Tick);

    explicit KeyedRows(Host &host) : host_(&host), rows_(host), reaches_(host), ends_(host) {}

    // The rows must have groups below the given number. Returns whether they had to be sorted.
    bool arrange(RowSpan rows, RowFormat format, uint32_t groups);

    bool has_irregular() const { return has_irregular_; }
    bool has_rows(uint32_t group) const { return ends_[group] > ends_[group - 1]; }
    // Returns the rows of the group, without those at either end that cannot overlap any of the other side's.
    // Both sides must have rows of it.
    RowList near(const KeyedRows &other, uint32_t group) const;

    void release();

private:
    Host *host_;
    Array<Row *> rows_;
    Array<Tick> reaches_; // This is the latest end of each row and those before it in its group.
    Array<uint32_t> ends_;
    bool has_irregular_ = false;
};

} // namespace temporal::core
