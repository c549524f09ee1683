// How much an estimate may cost depends on what the query costs.
//
// Selectivities are needed before any join has a path, so we judge by the scans. There are three levels:
//
//   - The server's estimates stand if the query is cheap even by those, as a lookup by key is.
//   - Otherwise the model is fitted to ANALYZE's histograms, which takes a fraction of a millisecond.
//   - A table is sampled as far as a small share of the least that the query can cost pays for.
#pragma once

#include "statistics/statistics.hpp"

namespace temporal {

// Each function returns nothing if no estimate is worth making.

// This one is for the conditions on a relation that has its paths.
std::optional<Budget> budget_for_scan(PlannerInfo *root, const RelOptInfo *relation);
// This one is for the joins and groups of a query level whose scans all have their paths.
std::optional<Budget> budget_for_level(PlannerInfo *root);
// This one is for a join of two inputs that is known to cost so much.
std::optional<Budget> budget_for_join(Cost cost);

} // namespace temporal
