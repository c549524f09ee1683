// UNION, INTERSECT and EXCEPT are rewritten here to hold at each instant.
#pragma once

#include "pg/base/server.hpp"

namespace temporal::sequenced {

// Replaces each set operation over sequenced branches, other than UNION ALL, by a sequenced query that is yet
// to be rewritten. With l and r counting the rows of either side that are valid, that is
//
//     UNION            SELECT DISTINCT columns, valid_time(p) FROM (left UNION ALL right)
//     INTERSECT        ... GROUP BY columns, valid_time(p) HAVING l > 0 AND r > 0
//     EXCEPT           ... GROUP BY columns, valid_time(p) HAVING l > 0 AND r = 0
//
// With ALL there is no DISTINCT, and each piece has least(l, r) or l - r copies. A further level stacks the
// copies of neighbouring pieces into layers (core/aggregate/layers.hpp), and repeats each layer as often as it
// is high.
void expand_set_operations(Query *query, bool recursive);

} // namespace temporal::sequenced
