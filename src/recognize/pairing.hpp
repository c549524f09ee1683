// Guesses which of several inequalities belong together, from their spelling alone.
//
// Any two inequalities in opposite directions give a correct join. It is a fast one only if the bounds that
// they take from each side form a period. In
//
//     a.s < b.e AND b.s < a.e AND a.id < b.id
//
// the first two do, whereas the last two would make (id, e) the period of a.
#pragma once

#include "recognize/inequality.hpp"

namespace temporal {

// A Half is an inequality that may be one half of an overlap.
struct Half {
    const Inequality *inequality;
    RestrictInfo *clause;
    int place;     // This is the place of the clause among those of the join.
    bool is_alone; // The clause implies no other inequality.
};

struct Pairing {
    std::array<const Half *, 2> halves; // These are indexed by their lesser sides.
    std::array<int, 3> doubt;           // The lower this is, the likelier the pairing.
};

// Takes the Halves of each lesser side, and returns their Pairings, the likeliest first.
List *pair_halves(PlannerInfo *root, const std::array<List *, 2> &by_lesser_side);

} // namespace temporal
