// We estimate here how many keys have rows in a time filter, which is the paper's MSUR (equations 4.1 and 4.5).
//
// Histories arrive and live for a time as rows do, so the model of rows serves for them. The paper takes their
// life spans as given. We infer them: the m sampled rows of a history cut its life into m + 1 parts that are
// equally long on average, and we see all but the first and the last.
#pragma once

#include "core/estimate/pairs.hpp"

namespace temporal::core {

class Histories {
public:
    // The two samples are of one input, and may be the same. If the twin has rows, so must the first.
    Histories(Host &host, const SpanSample &sample, const SpanSample &twin);

    // Returns how many of `keys` histories have a life that meets the time filter.
    double living_in(const Span &time_filter, double keys) const;

private:
    // Keys that we did not see are most like those that we saw once.
    const SpanSample *seen_once_;
    const SpanSample *seen_often_;
    bool complete_;
};

// Returns how many histories have one of `rows` rows in a time filter in which `living` of them live. Rows that
// avoid each other spread over more histories than independent ones.
double histories_with_rows(double living, double rows, const KeySkew &skew, bool rows_avoid_each_other);

} // namespace temporal::core
