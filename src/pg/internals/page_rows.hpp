// Reads a sequential scan of a heap a page at a time, and deforms the page's rows a column at a time.
//
// Once the scan has returned the first row of a page, it knows which of the page's rows are visible, and keeps
// the page pinned. We take the others from there, at a quarter of the cost, and tell the scan that it has
// returned them.
#pragma once

#include "pg/base/nodes.hpp"

namespace temporal {

// PlainRows holds consecutive rows of one page that have no NULLs, column by column.
struct PlainRows {
    static constexpr size_t capacity = MaxHeapTuplesPerPage;

    size_t count = 0;
    Datum *values = nullptr; // Integers have their signs extended.

    Datum *column(int number) const { return values + number * capacity; }
};

class PageRows {
public:
    // Returns null unless the plan is a scan of a heap that only picks columns, and reading by pages is on.
    static PageRows *of(PlanState *plan);

    // Takes the rows that follow the one which the scan has just returned, up to the end of its page.
    void take_rest_of_page();
    void clear() { count_ = 0; }

    size_t size() const { return count_; }
    // Returns at most `most` rows from `first` on, and stops before a row with a NULL in the scan's output.
    PlainRows plain_from(size_t first, size_t most) const;
    // Puts one row into a slot that has the scan's output columns.
    TupleTableSlot *row(size_t number) const;

private:
    struct Attribute {
        int16 length;
        uint8 alignment;
        bool by_value;
        int16 column; // This is its place in the scan's output, or -1.
        // This holds in a row without NULLs. It is -1 from the first attribute of variable length on.
        int16 offset;
    };

    void deform(std::span<const HeapTupleHeader> tuples);
    void deform_with_nulls(std::span<const HeapTupleHeader> tuples, const char **cursors, int number);

    SeqScanState *scan_;
    std::span<Attribute> attributes_; // These are the table's, up to the last that is needed.
    TupleTableSlot *slot_;
    size_t count_;
    Datum *values_;
    bool *nulls_; // These are laid out as the values, and valid only for a row that has a NULL.
    std::array<bool, PlainRows::capacity> has_null_;
};

// Calls visit(tuple, fraction) for each row of a heap page that the active snapshot sees, where the fraction
// says how far into the page the row is. We use no scan, which would prune the page, take predicate locks, and
// count in the table's statistics.
void for_each_visible_row(Relation table, BlockNumber block, void (*visit)(HeapTuple, double, void *),
                          void *context);

} // namespace temporal
