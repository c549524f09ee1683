// Where the marker stands in one query level, and whether it may.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

inline constexpr int max_arguments = 16;

[[noreturn]] void refuse(const char *message, const char *hint);

bool is_marker(const void *node);

// The first marker of this level in an expression; those in subqueries are theirs.
FuncExpr *find_marker(const void *expression);
bool has_marker_outside_aggregates(const void *expression);

// Whether the level is sequenced, or is a set operation with a branch that is.
bool is_marked(Query *query);

// Refuses markers in the wrong clauses. Returns the level's marker, with arguments over the FROM items as they
// are before any padding, or nothing if it has none.
FuncExpr *check_level(Query *query);

// Whether the marker is a grouping key.
bool groups_by_marker(Query *query);

// The subquery of a conjunct that is EXISTS or NOT EXISTS over a sequenced query.
Query *marked_exists(Node *conjunct);
// Columns from more than so many levels up are the arguments of an inlined function.
void check_exists(Query *subquery, int written_levels);

} // namespace temporal::sequenced
