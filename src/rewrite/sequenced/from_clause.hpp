// This part of the rewrite makes FROM and WHERE of one level sequenced.
//
// A padded row has a period too: the gap. Each side that can be padded gets one more column, the carrier, which
// holds that side's period; TemporalJoin pads every other column with NULL and puts the gap in this one. So
//
//     a LEFT JOIN b ON c
//
// with the period piece(a.p, carrier) becomes
//
//     a LEFT JOIN (b, LATERAL (SELECT period(id, b.p) AS carrier)) ON c AND a.p && b.p AND split(id, mode, a.p)
//     WHERE valid(id, piece(a.p, carrier))
//
// and stays in the ordinary join tree, where the server pushes conditions down, reorders joins and reduces
// them. A marked EXISTS is such a join too, in a mode that returns only the gaps or only the covered parts.
#pragma once

#include "rewrite/sequenced/reversed_rows.hpp"

namespace temporal::sequenced {

// Returns the period of a row of the rewritten FROM clause. Unless `checked`, rows whose period is NULL or
// empty may be left for the caller to drop. `written_levels` is the number of levels above this one within the
// same statement or function body.
Expr *rewrite_from_clause(Query *query, FuncExpr *marker, bool checked, int written_levels, Labels &labels);

} // namespace temporal::sequenced
