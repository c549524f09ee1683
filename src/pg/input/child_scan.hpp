// The rows of a child plan, with all their columns deformed. A plain sequential scan is read a page at a time.
#pragma once

#include "pg/internals/page_rows.hpp"

namespace temporal {

class ChildScan {
public:
    explicit ChildScan(PlanState *child) : child_(child), page_(PageRows::of(child)) {}

    // Returns null at the end. It must be called in the query's memory context.
    TupleTableSlot *next() { return is_within_page() ? page_->row(next_on_page_++) : next_from_child(); }

    bool is_within_page() const { return page_ != nullptr && next_on_page_ < page_->size(); }
    // Takes the next rows, at most so many, as long as they are on the current page and have no NULLs.
    PlainRows next_plain(size_t most);
    // Returns one of the rows that next_plain() took last, as next() would have.
    TupleTableSlot *plain_row(size_t row) const { return page_->row(first_plain_ + row); }

    // Looks ahead by a row, and so must come before the first next().
    bool is_empty();

    // Follows a rescan of the parent.
    void restart(PlanState *parent);

private:
    TupleTableSlot *next_from_child();

    PlanState *child_;
    TupleTableSlot *looked_ahead_ = nullptr;
    bool ended_ = false;

    PageRows *page_; // null unless the child is a plain scan
    size_t next_on_page_ = 0;
    size_t first_plain_ = 0;
};

} // namespace temporal
