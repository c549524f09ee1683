// We estimate here how the rows of one input cover those of another, or each other. That gives the sizes of
// semi, anti and outer joins, of coalescing and of aggregation over time.
//
// The paper's event join (equation 5.4) is the time-equijoin plus the gaps of either side. It counts only the
// gaps before and after the other relation's life span. We count those inside it too, from the chance that no
// row is valid at an instant. That is exp(-mean) for Poisson arrivals, but 1 - mean for a history, whose rows
// avoid each other; how often rows overlap each other tells where between the two an input lies, or how far
// beyond.
#pragma once

#include "core/estimate/pairs.hpp"

namespace temporal::core {

// These figures say how the rows of one key lie to each other. They are fractions of all pairs of rows, so that
// they hold for any number of rows.
struct Neighbours {
    PairFractions pairs;
    double touching;       // In this fraction of the pairs of one key, a row starts where the other ends.
    double touching_error; // This is the relative error of `touching`.
    double lone_bounds;    // This fraction of all bounds is at none of the common times.
    double common_times;   // At so many times, many rows of a key start or end.
    double coinciding;     // This fraction of the pairs of lone bounds has one key and one time.
};

Neighbours measure_neighbours(Host &host, const SpanSample &sample, const SpanSample &twin);

// A population describes one input in absolute numbers.
struct Population {
    ArrivalModel arrivals;
    Neighbours neighbours;
    double rows;
    double groups;
    // This is the fraction of all pairs that have one key, times the factor by which a time filter brings them
    // closer.
    double same_key;

    // Returns how many other rows of its key are valid when a row starts.
    double crowd() const { return rows * same_key * neighbours.pairs.overlapping / 2; }
    double greatest_depth() const;
    // Returns how many rows are left when those that touch or overlap are merged.
    double islands() const;
    // Returns the number of periods between two bounds in which some row is valid.
    double pieces() const;
};

// These figures are means over the rows of the covered input.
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
