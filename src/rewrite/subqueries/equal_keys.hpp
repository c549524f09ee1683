// In this way to write an as-of join, the subquery reads both sides of the join:
//
//     sale s JOIN quote q ON q.k = s.k AND q.at = (SELECT max(at) FROM quote WHERE k = q.k AND at <= s.at)
//
// It would be needed for every pair with equal keys. But its value matters only where q.k = s.k, so it may as
// well read s.k, and is then needed once for each sale.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::subqueries {

// Returns the subquery with each outer key replaced by an equal one of a FROM item that it reads anyway.
// `siblings` are the conditions that are joined by AND to the one that holds the subquery.
SubLink *with_equal_keys(SubLink *link, List *siblings);

} // namespace temporal::subqueries
