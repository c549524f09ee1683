// Prints expressions as text, for the notices of temporal_ext.log_planning.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Returns the expressions as SQL, joined by AND.
char *describe(PlannerInfo *root, List *expressions);

} // namespace temporal
