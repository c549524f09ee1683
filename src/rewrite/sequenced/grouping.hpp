// A level that groups by a period is finished here, once its marker has been replaced.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

// Returns whether a call of grouped, coalesced or islanded is among the grouping keys.
bool groups_by_period(const Query *query);

// Drops the grouping keys that are expressions over a marker and the other keys, since they divide no group.
// Returns false if any other key holds the marker, or if the marker is not also a key by itself.
bool drop_keys_over(Marker marker, Query *query);

// Replaces each call of the marker in the select list and in HAVING.
void replace_in_results(Query *query, Marker marker, Expr *period);

// Adds the witness to HAVING (see is_witness), and lets the server see which expressions are grouping keys.
// Refuses a grouping whose gaps TimescaleDB is asked to fill.
void protect_grouping(Query *query);

} // namespace temporal::sequenced
