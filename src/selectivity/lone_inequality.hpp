// What ANALYZE's statistics say about a join on one inequality. Such joins are common and mostly cheap, so
// nothing is sampled for them.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

// This describes the search of one side's rows, the seekers, for a partner among those of the other side.
struct PartnerSearch {
    double hopeless = 0; // This fraction of the seekers is NULL, or lies beyond all rows of the other side.
    double lateness = 0; // It is 1 if a scan of the other side comes to the partners last, and -1 if first.
    bool same_column = false; // The inequality compares a column of a table with itself.
};

PartnerSearch describe_search(PlannerInfo *root, const Overlap &inequality, int seekers);

// Returns whether the server has statistics for the number of distinct keys, and need not guess it.
bool has_key_statistics(PlannerInfo *root, List *keys, double rows);

} // namespace temporal
