// Turns the other ways to mark a query into calls that the rest of the rewrite and the nodes know.
#pragma once

#include "rewrite/sequenced/reversed_rows.hpp"

namespace temporal::sequenced {

// Turns each valid_time(from, to, ...) of a statement into a call over range constructors.
void construct_periods(Query *statement);

// If the level calls island(), checks that it may, and replaces it by temporal_islanded.
void replace_islands(Query *query, Labels &labels);

} // namespace temporal::sequenced
