// Tells the core how to order stored columns as the server's operators and collations would.
#pragma once

#include "core/aggregate/ordered/row_order.hpp"
#include "pg/input/columns.hpp"

namespace temporal::aggregate {

core::NullBit null_bit_of(const Columns::Place &place);

// If the key only has to bring peers together, values may be ordered by their hashes, which is faster.
core::SortKey make_sort_key(const Columns::Place &place, Expr *value, const SortGroupClause *clause,
                            bool only_groups_peers = false);

} // namespace temporal::aggregate
