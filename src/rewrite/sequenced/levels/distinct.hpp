// At a sequenced level, DISTINCT merges equal rows whose periods touch or overlap.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

// Returns whether the level has a DISTINCT over a column that shows the period.
bool coalesces(const Query *query);

// Moves all but the DISTINCT, ORDER BY and LIMIT to a subquery, which is returned and is yet to be rewritten:
//
//     SELECT a, f(coalesced(p)) FROM (SELECT a, valid_time(...) AS p FROM ...) GROUP BY a, coalesced(p)
Query *split_off_coalescing(Query *query);

} // namespace temporal::sequenced
