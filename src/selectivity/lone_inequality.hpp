// What ANALYZE's statistics say about a join on one inequality. Such joins are common and mostly cheap, so
// nothing is sampled for them.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

// Returns the number of pairs with equal keys, which the equalities compare. A few common keys can make it far
// more than the number of distinct keys suggests.
double count_tested_pairs(PlannerInfo *root, std::array<RelOptInfo *, 2> sides, std::array<List *, 2> keys,
                          List *equalities);

// In a semi or anti join each row of the first side, a seeker, goes through the rows of the second until it
// finds a partner. A PartnerSearch has the least fraction of those that the average seeker must go through.
struct PartnerSearch {
    double forward;   // The rows come in the order of their table.
    double backward;  // They come in reverse, as from a hash table.
    bool is_shuffled; // The order of the table has little to do with the values.
};

PartnerSearch describe_search(PlannerInfo *root, const Overlap &inequality, double seekers);

// Returns whether the inequality compares a column of a table with itself.
bool compares_column_with_itself(PlannerInfo *root, const Overlap &inequality);

// Returns whether the server has statistics for the number of distinct keys, and need not guess it.
bool has_key_statistics(PlannerInfo *root, List *keys, double rows);

} // namespace temporal
