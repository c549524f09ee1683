// StoredColumns collects the expressions that the node keeps of each row.
#pragma once

#include "nodes/common/scan_tuple.hpp"

namespace temporal::aggregate {

struct StoredColumns {
    List *expressions = NIL; // They read the child's tuple, and begin with the keys.
    Bitmapset *decimals = nullptr;

    // Takes an expression over the scan tuple, and returns its place.
    int add(Node *value, bool is_decimal = false)
    {
        value = nth<Node>(over_child(list_of(value), 0), 0);
        // Each call of a volatile function has a value of its own.
        for (int i = 0; i < list_length(expressions); i++)
            if (bms_is_member(i, decimals) == is_decimal && equal(list_nth(expressions, i), value) &&
                !contain_volatile_functions(value))
                return i;
        if (is_decimal)
            decimals = bms_add_member(decimals, list_length(expressions));
        expressions = lappend(expressions, value);
        return list_length(expressions) - 1;
    }
};

} // namespace temporal::aggregate
