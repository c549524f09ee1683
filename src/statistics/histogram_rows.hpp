// We make up periods from ANALYZE's histograms where a sample is too dear, or we cannot or may not draw one.
//
// The n-th earliest start is paired with the n-th earliest end. No real row need look like that, but how many
// rows meet a time filter, or each other, depends only on the two distributions and not on how they are paired.
#pragma once

#include "recognize/overlap.hpp"
#include "statistics/span_reader.hpp"

namespace temporal {

struct MadeUpRows {
    std::span<core::SampledRow> rows;
    double drawn = 0; // This also counts the rows that have no period.
};

// Returns no rows unless the period is a range column, or each of its bounds is a harmless expression over one
// column, such as a cast or a COALESCE. The columns are Vars of the table, and must have statistics. The period
// reads them by their place in that list, as Vars of OUTER_VAR.
MadeUpRows rows_from_histograms(Oid table, bool inherited, List *columns, const TimeUnit &unit,
                                const PeriodSource &period);

} // namespace temporal
