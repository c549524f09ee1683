// Reads the rows of a child plan, with all their columns deformed. A plain sequential scan is read a page at a
// time.
#pragma once

#include "pg/internals/page_rows.hpp"

namespace temporal {

class ChildScan {
public:
    explicit ChildScan(PlanState *child) : child_(child), page_(PageRows::of(child)) {}

    // Returns null at the end. It must be called in the query's memory context.
    TupleTableSlot *next() { return is_within_page() ? page_->row(next_on_page_++) : next_from_child(); }

    bool is_within_page() const { return page_ != nullptr && next_on_page_ < page_->size(); }
    // Takes the next rows, at most `most`, as long as they are on the current page and have no NULLs.
    PlainRows next_plain(size_t most);
    // Returns one of the rows that next_plain() took last, as next() would have.
    TupleTableSlot *plain_row(size_t row) const { return page_->row(first_plain_ + row); }

    // Returns whether the child has no rows. It looks ahead by a row, and so must be called before next().
    bool is_empty();

    // Goes on to the child's next row, and returns it or null. From then on, next() gives that row and no
    // other.
    TupleTableSlot *narrow_to_next_row();

    // Starts over, after these parameters have changed.
    void restart(Bitmapset *changed_parameters);

private:
    TupleTableSlot *next_from_child();

    PlanState *child_;
    TupleTableSlot *looked_ahead_ = nullptr;
    bool ended_ = false;
    bool is_narrowed_ = false;

    PageRows *page_; // It is null unless the child is a plain scan.
    size_t next_on_page_ = 0;
    size_t first_plain_ = 0;
};

} // namespace temporal
