// Plans the form of TemporalAggregate that reads ordered input, and returns results while it does.
#pragma once

#include "core/aggregate/aggregate_cost.hpp"
#include "nodes/aggregate/plan.hpp"
#include "nodes/common/order/ordered_input.hpp"

namespace temporal::aggregate {

// Changes query_pathkeys, so that the joins of these relations aim for the order of a grouping's keys and of
// the rows' starts.
void ask_joins_for_order(PlannerInfo *root, List *relations, const Grouping &grouping);

// Returns the OrderedInputs of the relation that the grouping reads.
List *ordered_inputs_for(PlannerInfo *root, RelOptInfo *input, const Grouping &grouping);

// Notes in the grouping what it can use of an order, and puts the ordered keys first. The product must be set.
// Returns false if it can use nothing.
bool use_order(Grouping &grouping, const OrderedInput &order, bool may_use_starts);

// Completes the description of the work, if the grouping streams.
void describe_stream(PlannerInfo *root, const Grouping &grouping, core::AggregateWork &work);

// Gives a path that has its total cost its start-up cost and its order.
void finish_streaming_path(PlannerInfo *root, CustomPath &custom, const Grouping &grouping,
                           const OrderedInput &order, const core::AggregateWork &work);

} // namespace temporal::aggregate
