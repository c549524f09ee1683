// Finds, among the conditions on one table, those that ask for the rows valid in a window or at an instant.
#pragma once

#include "recognize/overlap.hpp"
#include "statistics/span_reader.hpp"

namespace temporal {

struct Window {
    PeriodSource period; // of the table's rows
    TimeUnit line;
    std::optional<core::Span> span; // nothing for an instant that is not known yet
    List *clauses;                  // the RestrictInfos that it stands for
};

// No two Windows share a clause. Bounds on a single column are no window, and are the server's business.
List *find_windows(PlannerInfo *root, RelOptInfo *table, List *conditions);

} // namespace temporal
