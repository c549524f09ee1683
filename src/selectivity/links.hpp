// The join conditions of a query level are grouped here by the relations that they compare.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// A link has the conditions other than equalities that compare the same two sets of relations in one join.
struct Link {
    std::array<Relids, 2> sides;
    List *conditions = NIL;
};

List *find_links(PlannerInfo *root);

// Returns the one relation of a set, or null if it has several.
RelOptInfo *sole_relation(PlannerInfo *root, Relids relids);

// These are the equalities between the two sides of a link.
struct LinkKeys {
    std::array<List *, 2> expressions{};
    List *equalities = NIL; // These are the RestrictInfos of the keys, in either direction.
    double selectivity = 1; // This is the server's estimate.
};

LinkKeys find_keys(PlannerInfo *root, const Link &link);

} // namespace temporal
