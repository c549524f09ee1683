// The planners of both nodes describe an input to the cost model, and price its answer, with these functions.
#pragma once

#include "core/cost/effort.hpp"
#include "core/rows/row.hpp"
#include "recognize/overlap.hpp"

namespace temporal {

// This fills in all but the sizes that depend on the columns kept and on the algorithm.
core::InputWork describe_input(PlannerInfo *root, const PeriodSource &period, List *keys, const Path *path,
                               const RankOrder &order);

core::RowFormat format_for(List *columns);
void set_row_size(core::InputWork &input, List *columns, size_t scratch_per_row);
// Returns the part of a node's memory that is for rows. It is less if the bounds are ranked in this order.
double usable_memory(const RankOrder &order = {});

struct Price {
    Cost startup = 0;
    Cost total = 0;

    Price operator-(const Price &other) const { return {startup - other.startup, total - other.total}; }
};

// The price is in the server's units, times temporal_ext.cost_factor.
Price price_of(const core::Effort &effort);
// Returns the price of handing the rows of a parallel node to the workers whose slices they are in.
Price price_of_exchange(const core::InputWork &input);
// Returns what a node that has workers pays for starting them, beside what its Gather does.
Cost cost_of_starting_workers();

// Returns the cost of reading all rows of a child. A sequential scan is read by pages, for less than its
// own cost.
Cost reading_cost(const Path *child);
// Returns the cost of computing the bounds, keys and guards of one row.
Cost loading_cost(PlannerInfo *root, List *expressions);
// Returns the cost of handing one row to the node above, which is less than the server's nodes charge.
Cost output_cost();
QualCost evaluation_cost(PlannerInfo *root, List *expressions);

// Each process of a parallel plan sees one row in so many.
double parallel_divisor(int workers);

} // namespace temporal
