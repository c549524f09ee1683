// A level that groups by a period is finished here, once its marker has been replaced.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

// Returns whether a call of grouped or coalesced is among the grouping keys.
bool groups_by_period(const Query *query);

// Adds the witness to HAVING (see is_witness), and lets the server see which expressions are grouping keys.
void protect_grouping(Query *query);

} // namespace temporal::sequenced
