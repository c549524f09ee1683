// A period that can raise an error must not be computed for a row that the query drops anyway.
//
// The rewrite adds conditions on a period such as daterange(s, e). The planner orders conditions by cost and
// pushes them down, so these could meet a row that ends before it starts, though the same query without the
// marker would have filtered it out first. We label such periods in the query, and put the conditions right in
// the finished plan.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::sequenced {

// Labels an argument of the marker with a positive number, in a way that its copies keep.
void label_if_risky(Expr *period, int number);

// Returns whether the expression holds a labelled period.
bool computes_risky_period(const void *expression);

// Returns a form of the condition that can be tested before all others: it passes the same rows and perhaps
// more, and no labelled period raises an error in it. Returns null if there is no such form.
Expr *as_early_filter(Expr *condition);

// Moves conditions with a labelled period behind the others. Where a node further up constructs the period
// again, a row that ends before it starts is also let through, since a join on the way may drop it.
void postpone_risky_periods(PlannedStmt *plan);

} // namespace temporal::sequenced
