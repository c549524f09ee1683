// A subquery in an expression is no join to the planner, so we give it a stand-in in FROM that is one.
//
//     SELECT (SELECT 1000 / v FROM quote WHERE at <= s.at ORDER BY at DESC LIMIT 1) FROM sale s
//
// becomes
//
//     SELECT CASE WHEN x.undecided THEN (the subquery as written) WHEN x.found THEN 1000 / x.v END
//       FROM sale s,
//            LATERAL (SELECT true AS undecided, NULL AS found, NULL AS v
//                      WHERE true OR EXISTS (SELECT v FROM quote WHERE at <= s.at ORDER BY at DESC LIMIT 1)
//                     OFFSET 0) x
//
// As SQL, the stand-in says "undecided" for every row, and the query means what it did. Its EXISTS is never
// run. It is there to hold the subquery, whose references to the outer row the planner then keeps up to date.
//
// TemporalJoin may replace the join with the stand-in, and decide any of the rows. It leaves undecided those
// that it should not answer: a row with two partners where one is allowed, or one for which a condition raises
// an error. The server then runs the subquery itself, if and when the row reaches it.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::subqueries {

// The columns of the subquery follow these two.
inline constexpr AttrNumber undecided_column = 1;
inline constexpr AttrNumber found_column = 2;

// Changes one query level in place, and returns whether it got a stand-in. `root` has the parameters' values.
bool add_stand_ins(Query *query, PlannerInfo *root);

bool is_stand_in(const RangeTblEntry *entry);
// Returns whether this is a subquery as written, which is run for the rows that its stand-in leaves undecided.
bool is_fallback(const Query *query);
// Returns a copy of the subquery that a stand-in holds, as if it were the FROM item itself.
Query *subquery_within(const RangeTblEntry *entry);

} // namespace temporal::subqueries
