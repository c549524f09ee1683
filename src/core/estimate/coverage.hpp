// How the rows of one input cover those of another, or each other: the sizes of semi, anti and outer joins, of
// coalescing and of aggregation over time.
//
// The paper's event join (equation 5.4) is the time-equijoin plus the gaps of either side. It counts only the
// gaps before and after the other relation's life span. We count those inside it too, from the chance that no
// row is valid at an instant. That is exp(-mean) for Poisson arrivals, but 1 - mean for a history, whose rows
// avoid each other; how often rows overlap each other tells where between the two an input lies, or how far
// beyond.
#pragma once

#include "core/estimate/pairs.hpp"

namespace temporal::core {

// How the rows of one key lie to each other. These are fractions of all pairs of rows, so that they hold for
// any number of rows.
struct Neighbours {
    PairFractions pairs;
    double touching;       // of those with the same key: one starts where the other ends
    double touching_error; // relative
    double lone_bounds;    // the fraction of all bounds that are not at one of the common times
    double common_times;   // times at which many rows of a key start or end
    double coinciding;     // the fraction of all pairs of other bounds that have one key and time
};

Neighbours measure_neighbours(Host &host, const SpanSample &sample, const SpanSample &twin);

// One input, in absolute numbers.
struct Population {
    ArrivalModel arrivals;
    Neighbours neighbours;
    double rows;
    double groups;
    // The fraction of all pairs that have one key, times the factor by which a time filter brings them closer.
    double same_key;

    // The other rows of its key that are valid when a row starts.
    double crowd() const { return rows * same_key * neighbours.pairs.overlapping / 2; }
    double greatest_depth() const;
    // What is left of the rows when those that touch or overlap are merged.
    double islands() const;
    // The stretches between two bounds in which some row is valid.
    double pieces() const;
};

// Per row of the covered input.
struct Coverage {
    double matched;
    double covered_pieces;
    double gaps;
};

// `matches` is the mean number of partners of a row, and `present` the fraction of the rows whose key the other
// input has.
Coverage cover(const ArrivalModel &covered, const Population &other, const KeySkew &skew, double matches,
               double present);

} // namespace temporal::core
