// The rows of a child plan, with all their columns deformed.
//
// A plain sequential scan of a heap hands over only the first row of each page. The scan has then found which
// rows of the page are visible, and keeps the page pinned; we take the others from there, at a quarter of the
// cost, and tell the scan that it has returned them.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/internals/plain_rows.hpp"

namespace temporal {

class ChildScan {
public:
    explicit ChildScan(PlanState *child);

    // Nothing at the end. To be called in the query's memory context.
    TupleTableSlot *next() { return is_within_page() ? next_from_page() : next_from_child(); }

    bool is_within_page() const { return next_on_page_ != page_end_; }
    // Takes the next rows, at most so many, as long as they are on the current page and have no NULLs.
    const PlainRows &next_plain(size_t most);
    // One of those, as next() would have given it.
    TupleTableSlot *plain_row(size_t row) const;

    // Looks ahead by a row. Only before the first next().
    bool is_empty();

    // Follows a rescan of the parent.
    void restart(PlanState *parent);

private:
    struct Attribute {
        int16 length;
        uint8 alignment;
        bool by_value;
        int16 column; // in the child's output, or -1
        int16 offset; // in a row without NULLs; -1 from the first attribute of variable length on
    };

    void plan_page_reads();
    TupleTableSlot *next_from_child();
    void take_page();

    TupleTableSlot *next_from_page();
    HeapTupleHeader tuple_at(OffsetNumber line) const
    {
        return reinterpret_cast<HeapTupleHeader>(PageGetItem(page_, PageGetItemId(page_, line)));
    }

    PlanState *child_;
    TupleTableSlot *looked_ahead_ = nullptr;
    bool ended_ = false;

    TupleTableSlot *slot_ = nullptr;  // for rows taken from the page; none if the child is no plain scan
    std::span<Attribute> attributes_; // of the table, up to the last that is needed
    PlainRows plain_;
    Page page_ = nullptr;
    const OffsetNumber *next_on_page_ = nullptr;
    const OffsetNumber *page_end_ = nullptr;
};

} // namespace temporal
