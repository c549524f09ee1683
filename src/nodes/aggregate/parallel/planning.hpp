// Decides how the workers of a parallel TemporalAggregate divide its rows, and what that costs.
#pragma once

#include "core/aggregate/aggregate_cost.hpp"
#include "nodes/aggregate/plan_data.hpp"
#include "nodes/common/costing.hpp"

namespace temporal::aggregate {

// Returns nothing if the rows cannot be divided. The keys and the product must be set.
std::optional<core::Division> division_for(const PlanData &data, const core::AggregateWork &work,
                                           bool keeps_groups_whole = false);

// Takes the price of one process's even share of the work. Returns that of the process which ends last, with
// the exchange.
Price price_among_workers(const PlanData &data, const core::AggregateWork &work, const Price &share,
                          int workers);

} // namespace temporal::aggregate
