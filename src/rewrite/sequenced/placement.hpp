// These functions find where the marker stands in one query level, and check that it may.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

inline constexpr int max_arguments = 16;

[[noreturn]] void refuse(const char *message, const char *hint);

void check_argument_count(const FuncExpr *marker);

bool is_marker(const void *node);

// Returns whether a clause of the level itself calls that function.
bool calls_at_level(Query *query, Marker function);
// Does the same for the query and all its subqueries.
bool calls_anywhere(Query *query, Marker function);

// Returns the first marker of this level in an expression. A marker in a subquery belongs to that subquery.
FuncExpr *find_marker(const void *expression);
bool has_marker_outside_aggregates(const void *expression);

// Returns whether the level is sequenced, or is a set operation with a branch that is.
bool is_marked(Query *query);
// Does the same, but a marker in WHERE does not count.
bool shows_marker(Query *query);

// Returns the marker of the condition valid_time(...) IS NOT NULL, which marks its query and filters nothing.
FuncExpr *marker_in_condition(Node *conjunct);

// Returns whether the tree calls a volatile function other than a marker, which is declared so only to keep the
// planner from dropping it.
bool is_volatile(Node *expression);

// Refuses markers in the wrong clauses. Returns the level's marker, with arguments over the FROM items as they
// are before any padding, or nothing if it has none.
FuncExpr *check_level(Query *query);

// Returns whether the marker is a grouping key.
bool groups_by_marker(Query *query);

// Returns the subquery of a conjunct that is EXISTS or NOT EXISTS over a sequenced query.
Query *marked_exists(Node *conjunct);
// Returns whether the subquery is that of SELECT EXISTS (...), with a marker only in its WHERE. That is how an
// ORM asks whether a query has any result, so it is not tested at each instant. `has_from` is of the level
// above.
bool asks_for_any_row(const SubLink *link, bool has_from);
// Refuses an EXISTS that cannot become a join. Columns from more than `written_levels` up are the arguments of
// an inlined function.
void check_exists(Query *subquery, int written_levels);

} // namespace temporal::sequenced
