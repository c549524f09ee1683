// Finds, among the conditions on one table, those that ask for the rows valid in a time filter or at an
// instant.
#pragma once

#include "recognize/overlap.hpp"
#include "statistics/span_reader.hpp"

namespace temporal {

struct TimeFilter {
    PeriodSource period; // This is the period of the table's rows.
    TimeUnit unit;
    std::optional<core::Span> span; // An instant that is not known yet has no span.
    List *clauses;                  // The time filter stands for these RestrictInfos.
};

// This is a quick test, which reads no catalog.
bool may_have_time_filter(List *conditions);

// No two TimeFilters share a clause. Bounds on a single column are no time filter, and are the server's
// business.
List *find_time_filters(PlannerInfo *root, RelOptInfo *table, List *conditions);

} // namespace temporal
