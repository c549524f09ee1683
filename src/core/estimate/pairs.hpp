// We estimate here how many pairs of rows have equal keys and overlap, which is the paper's time-equijoin
// (equations 5.2 and 5.3).
//
// The paper has one formula for keys whose histories share their life span, and one for keys that are
// independent of time. Nothing tells us which a key is, and most lie between, so we measure it. Two samples
// hold few pairs that overlap, but more that nearly do. We lengthen the periods until enough pairs of one key
// overlap, see by what factor the model is off at that distance, and correct it by the same factor at distance
// zero.
//
// The two samples must be drawn independently, also from one table: rows of one page are alike.
#pragma once

#include <array>

#include "core/estimate/span_sample.hpp"

namespace temporal::core {

// A class is a fraction of the first input's rows. Its weight says how common their keys are in the second,
// where the mean is 1.
struct KeyClass {
    double fraction = 0;
    double weight = 0;
};

// The first class has the keys that are too rare to tell apart.
using KeySkew = std::array<KeyClass, 7>;

// These are fractions among the rows that have a period. A row is never paired with itself.
struct PairFractions {
    double same_key;        // This fraction of all pairs has equal keys.
    bool same_key_is_sound; // This is true if the samples had enough such pairs.
    double overlapping;     // This fraction of the pairs with equal keys overlaps.
    double independent;     // This fraction would overlap if keys were independent of time.
    KeySkew skew;
};

// `twins` are two samples of the same rows, periods and keys.
PairFractions measure_pairs(const SpanSample &a, const SpanSample &b, bool twins);

// Counts the pairs with equal keys that overlap, or miss each other by no more than `reach`.
double count_pairs(const SpanSample &a, const SpanSample &b, double reach);

// Counts the rows that two samples of one input have in common.
double count_common_rows(const SpanSample &a, const SpanSample &b);

} // namespace temporal::core
