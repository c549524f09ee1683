// Expressions as text, for the notices of temporal_ext.log_planning.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// The conjuncts of a list of expressions as SQL, for messages.
char *describe(PlannerInfo *root, List *expressions);

} // namespace temporal
