// Periods made up from ANALYZE's histograms, for tables whose rows we cannot or may not read.
//
// The n-th earliest start is paired with the n-th earliest end. No real row need look like that, but how many
// rows meet a time filter, or each other, depends only on the two distributions and not on how they are paired.
#pragma once

#include "statistics/span_reader.hpp"

namespace temporal {

struct MadeUpRows {
    std::span<core::SampledRow> rows;
    double drawn = 0; // with those that have no period
};

// No rows unless the period is a range column or a pair of columns, with statistics. The expressions are Vars
// of the table. Only the server's own comparisons see the values, as for its own estimates.
MadeUpRows rows_from_histograms(Oid table, bool inherited, const TimeUnit &unit, const PeriodForm &form,
                                List *expressions);

} // namespace temporal
