// Has the error for a row that ends before it starts name its FROM item, as pg/period/reversal.hpp describes.
//
// The query keeps the server's range constructors while it is planned, since indexes and statistics know those.
#pragma once

#include "recognize/marker_functions.hpp"

namespace temporal::sequenced {

// Labels numbers the carriers and the markers' arguments of a statement, and keeps a note on each argument.
struct Labels {
    int last = 0;
    List *notes = NIL;
    Oid constructor = InvalidOid; // This is temporal_range, unless the extension is of a version without it.

    int next() { return ++last; }
    // Labels an argument of a marker of this query level, if it may raise an error.
    void label(const Query *query, const FuncExpr *marker, Expr *period);
};

void name_reversed_rows(PlannedStmt *plan, const Labels &labels);

} // namespace temporal::sequenced
