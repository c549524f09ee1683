// Raises the error for a row whose period ends before it starts, with the name of its FROM item.
//
// The rewrite labels each argument of a marker that may raise an error with a number, and makes a note of the
// item under that number. A range constructor in the finished plan gets its note as arguments. Our nodes, which
// read the bounds without a constructor, get all notes at the end of their private list.
#pragma once

#include "pg/base/nodes.hpp"

namespace temporal {

// Returns where a call keeps its label, or null for any other node. That is its location in the query's text:
// to the server, any negative one means that it is unknown.
int *location_of(const void *node);
// Returns zero for a node without a label.
int label_of(const void *node);

struct ItemNote {
    const char *item;
    const char *filter; // This condition drops the reversed rows.

    // A list of notes has the one for label n at place n - 1, or NIL there.
    static void add(List *&notes, int label, const ItemNote &note);
    static std::optional<ItemNote> among(const List *notes, int label);
    static void attach(List *notes, CustomScan *plan);
    static std::optional<ItemNote> in_plan(const PlanState *node, int label);
};

[[noreturn]] void raise_reversal(const TypeCacheEntry *range_type, Datum lower, Datum upper,
                                 const ItemNote &note);

} // namespace temporal
