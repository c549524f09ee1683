// At a sequenced level, window functions and DISTINCT ON are answered at each instant.
//
// Both get a level of their own, between the sequenced rows and the select list, whose windows are also
// partitioned by the period. TemporalAggregate takes that as its cue. DISTINCT ON (k) ... ORDER BY k, x becomes
//
//     SELECT ...
//       FROM (SELECT ..., grouped(p), row_number() OVER (PARTITION BY k, grouped(p) ORDER BY x) AS place
//               FROM (SELECT ..., valid_time(...) AS p FROM ...))
//      WHERE place <= 1
//
// These are ordinary windows to the server, so it pushes down filters on their keys, and limits on their ranks.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

// Returns whether the level has window functions or DISTINCT ON over rows that have periods.
bool has_windows_over_time(Query *query);

// Gives them their level. Returns the sequenced subquery below it, which is yet to be rewritten.
Query *split_off_windows(Query *query, FuncExpr *marker);

// Sees to it that the level's filters on the ranks of its subqueries will reach their windows. It must be
// called before those are rewritten.
void expose_filters_on_ranks(Query *query);

} // namespace temporal::sequenced
