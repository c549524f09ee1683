// Recognises a sort key that measures how far a build row is from the probe, such as abs(q.at - s.at).
#pragma once

#include "recognize/overlap.hpp"

namespace temporal::join {

struct Distance {
    Expr *anchor; // This reads the probe side.
    Expr *value;  // This reads the build side.
    // The key grows with the value if this is 1, and shrinks if it is -1. It is 0 for an absolute distance.
    int sign;
    // Below so many ticks, two values that differ have distances that differ. It is 0 where they may be
    // rounded.
    uint64 trusted;
};

std::optional<Distance> distance_in(const Sides &sides, Expr *key);

} // namespace temporal::join
