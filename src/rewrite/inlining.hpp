// Finds the markers of a query, also those in the bodies of SQL functions in FROM.
//
// The server inlines such functions after the planner hook has run, and would then meet markers that were never
// rewritten. So we inline those that hold one beforehand. The server may never get to a function, as in a dead
// branch or an unused CTE. Looking into one therefore evaluates nothing, and raises no error.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

struct Markers {
    bool found = false;          // The query calls valid_time() or island().
    bool found_internal = false; // It calls an internal function, as a fragment sent by another planner does.
    List *bodies = NIL;          // This lists the Query of each function that was inlined.
    // This collects dependencies on the functions, if any was looked into.
    PlannerGlobal *dependencies = nullptr;
};

// Changes the query in place, but only where a function holds a marker.
Markers find_markers(Query *query);

} // namespace temporal::sequenced
