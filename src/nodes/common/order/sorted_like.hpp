// Sorts one input of a join to suit the order that the other has.
#pragma once

#include "nodes/common/order/ordered_input.hpp"

namespace temporal {

// Returns the relation's rows by the same keys as another input, sorted in the same way, and then by_cut. It
// uses one of its own ordered inputs if that fits, and sorts what is lacking. The path is null if it cannot.
OrderedInput input_sorted_like(PlannerInfo *root, RelOptInfo *relation, const OrderRequest &request,
                               List *inputs, const OrderedInput &model);

} // namespace temporal
