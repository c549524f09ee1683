// The nodes ask these questions about their inputs and results. Every answer is usable: without statistics it
// is a guess.
//
// Periods and keys are expressions over the relations of the query level, as the planner has them. `rows` is
// the size of an input after its own conditions.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

struct InputProfile {
    bool known;                 // This is true if the figures come from the data.
    double groups;              // This is the number of distinct keys.
    double mean_depth;          // So many rows of its key are valid when a row starts, itself included.
    double greatest_depth;      // At most so many rows of one key are valid at once.
    double long_lived_fraction; // This fraction of the rows lasts over 1% of the time range.
    double disorder;            // A sequential scan returns a row up to so many places from start order.
};

InputProfile profile_input(PlannerInfo *root, const PeriodSource &period, List *keys, double rows);

// Returns the number of pairs with equal keys whose periods overlap.
double estimate_pairs(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                      std::array<double, 2> rows);

// Returns the pairs that a join would have to look at if it went by this overlap, or nothing without
// statistics. If the rows show that the bounds are no period, those are all pairs with equal keys.
std::optional<double> measure_candidates(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                                         std::array<double, 2> rows);
double estimate_pairs_by_key(PlannerInfo *root, std::array<List *, 2> keys, std::array<double, 2> rows);

// These count the pieces of one side's rows that the other side leaves uncovered, and those that it covers.
double estimate_gaps(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                     std::array<double, 2> rows, int side);
double estimate_covered(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                        std::array<double, 2> rows, int side);

// These count the rows of GROUP BY keys, valid_time(period), and of DISTINCT keys, valid_time(period).
double estimate_pieces(PlannerInfo *root, const PeriodSource &period, List *keys, double rows);
double estimate_islands(PlannerInfo *root, const PeriodSource &period, List *keys, double rows);

} // namespace temporal
