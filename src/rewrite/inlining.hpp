// Finds the markers of a query, also those in the bodies of SQL functions in FROM.
//
// The server inlines such functions after the planner hook has run, and would then meet markers that were never
// rewritten. So we inline those that hold one beforehand. The server may never get to a function, as in a dead
// branch or an unused CTE. Looking into one therefore evaluates nothing, and raises no error.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

struct Markers {
    bool found = false;          // the query calls valid_time()
    bool found_internal = false; // it calls what that is rewritten to, as a part sent by another planner does
    List *bodies = NIL;          // the Query of each function that was inlined
    PlannerGlobal *dependencies = nullptr; // on those functions, if any was looked into
};

// Changes the query in place, but only where a function holds a marker.
Markers find_markers(Query *query);

// Whether the query or one of its subqueries calls that function.
bool calls_anywhere(Query *query, Marker function);

} // namespace temporal::sequenced
