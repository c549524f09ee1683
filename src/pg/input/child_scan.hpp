// Reads the rows of a child plan, and starts it over.
#pragma once

#include "pg/input/sources.hpp"

namespace temporal {

class ChildScan {
public:
    // Only a scan that goes row by row can be narrowed.
    ChildScan(PlanState *child, const Workspace &workspace, bool row_by_row)
        : child_(child), narrowed_(row_by_row ? create<SlotRows>(child) : nullptr),
          source_(row_by_row ? narrowed_ : source_of(child, workspace))
    {
    }

    std::span<const Vector> columns() const { return source_->columns; }

    // Returns whether no row is left. This and take() must be called in the query's memory context.
    bool is_empty();
    // Returns whether no row has been taken since the child last started, so that it need not start again.
    bool is_untouched() const { return !has_given_rows_; }
    // Returns at most so many rows, and none only at the end. They last until is_empty() or take() is called.
    Selection take(size_t most);

    // Goes on to the child's next row, and returns it or null. From then on, take() gives that row and no
    // other.
    TupleTableSlot *narrow_to_next_row();

    // Starts over, after these parameters have changed.
    void restart(Bitmapset *changed_parameters);

private:
    PlanState *child_;
    SlotRows *narrowed_;
    VectorSource *source_;
    Selection waiting_;
    bool has_given_rows_ = false;
    bool ended_ = false;
};

} // namespace temporal
