// Says which pathkeys a node may claim for its result, if it reads an ordered input.
#pragma once

#include "nodes/common/order/ordered_input.hpp"

namespace temporal {

// Returns the pathkeys of a result that has the input's order of keys, and within that is in order of a range,
// by its start and then its end. The range may be a volatile grouping key, and must never be NULL.
List *pathkeys_with_period(PlannerInfo *root, const OrderedInput &input, Expr *range);
// Returns the pathkeys of a result that has only the input's order of keys.
List *pathkeys_of_keys(const OrderedInput &input);

} // namespace temporal
