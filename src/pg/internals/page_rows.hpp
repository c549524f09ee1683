// Reads the table of a sequential scan a page at a time, and deforms the page's rows a column at a time.
//
// Once the heap has returned the first row of a page, it knows which of the page's rows are visible, and keeps
// the page pinned. We take the others from there, at a quarter of the cost, and tell the heap that it has
// returned them.
#pragma once

#include "pg/base/nodes.hpp"
#include "pg/base/vectors.hpp"

namespace temporal {

// The columns are the table's. The scan's filter and target list are left to the caller.
class PageRows final : public VectorSource {
public:
    static bool can_read(const PlanState *plan);

    // The needed columns are numbered from 0.
    PageRows(SeqScanState *scan, const Bitmapset *needed);

    Selection next() override;

private:
    struct Attribute {
        int16 length;
        uint8 alignment;
        bool by_value;
        // This holds in a row without NULLs. It is -1 from the first attribute of variable length on.
        int16 offset;
        VectorSpace *values; // It is null if the attribute is only stepped over.
    };

    void take_page(HeapScanDesc heap);
    void deform();
    void deform_with_gaps(int number);

    SeqScanState *scan_;
    std::span<Attribute> attributes_; // These are the table's, up to the last that is needed.
    size_t count_ = 0;
    ByRow<HeapTupleHeader> tuples_;
    ByRow<const char *> cursors_;
};

// Calls visit(tuple, fraction) for each row of a heap page that the active snapshot sees, where the fraction
// says how far into the page the row is. We use no scan, which would prune the page, take predicate locks, and
// count in the table's statistics.
void for_each_visible_row(Relation table, BlockNumber block, void (*visit)(HeapTuple, double, void *),
                          void *context);

} // namespace temporal
