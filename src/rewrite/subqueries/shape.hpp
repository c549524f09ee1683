// Takes a correlated subquery apart, into a source of rows that is the same for every outer row, the conditions
// that tie it to the outer row, and what is made of the rows that pass.
//
//     SELECT bid * 2 FROM quotes WHERE bid > 0 AND symbol = t.symbol AND at <= t.at ORDER BY at DESC LIMIT 1
//            outputs source ......................  conditions ....................  order            count
#pragma once

#include "rewrite/sequenced/queries.hpp"

namespace temporal::subqueries {

using sequenced::conjuncts_of;

struct SortKey {
    Expr *value;
    Oid ordering; // This is the operator by which an earlier value is less than a later one.
    bool nulls_first;
};

// Returns the SortKeys for the SortGroupClauses of a query.
List *sort_keys_of(List *clauses, List *targets);
// Returns the order whose first row has the value of an aggregate like min() or max(), or null for any other.
SortKey *sort_key_of(const Aggref *call);

struct Shape {
    enum Kind : uint8 {
        first_rows, // The subquery has a LIMIT.
        all_rows,
        extreme, // Its only aggregate is a min() or max(), which is the value of the first row in some order.
        aggregates,
    };

    Kind kind = all_rows;
    // The source has no select list. The expressions read its range table, and the outer row one level up.
    Query *source = nullptr;
    List *conditions = NIL;
    List *order = NIL; // This lists SortKeys.
    int count = 1;     // This includes the rows that are skipped.
    int skipped = 0;
    List *outputs = NIL;
    Expr *having = nullptr;

    bool is_aggregated() const { return kind == extreme || kind == aggregates; }
    // Returns the distinct Aggrefs of the outputs and of HAVING.
    List *aggregate_calls() const;
};

// Returns quickly whether a subquery relates its rows to the outer row by anything but equalities.
bool may_be_temporal(Query *query);

inline constexpr const char *nothing_temporal =
    "No condition compares its rows with the outer row by order or overlap.";

// Fills in the shape of a subquery, which is left as it is. Returns null, or why the subquery has no such
// shape. `root` may be null. It gives the values of parameters in a LIMIT.
const char *take_apart(PlannerInfo *root, Query *query, Shape &shape);
// Sets the kind of an aggregated shape, and the order of an extreme, by the aggregates that it has now.
void classify_aggregates(Shape &shape);

// Returns whether an expression can raise an error for some rows and not for others.
bool may_raise(const void *expression);

// Raises the notice of temporal_ext.log_planning about a subquery. `verdict` ends the message.
void log_subquery(const Query *query, const char *verdict, const char *detail);
inline void log_refusal(const Query *query, const char *reason)
{
    log_subquery(query, "is left to the server", reason);
}

} // namespace temporal::subqueries
