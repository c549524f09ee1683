// Prices an ordered join. Most of its start-up is the rows that one input must pass over before the other
// begins.
#pragma once

#include "core/join/ordered/spec.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/join/ordered/arrangements.hpp"

namespace temporal::join {

// Both prices include reading the children, but not the output.
struct OrderedPrices {
    Price expected;
    Price late_start; // This is the price if the first rows of the inputs fail their filters, or have no
                      // partner yet.
};

struct OrderedRequest {
    core::Pace pace;
    double meetings; // So many pairs of rows are looked at.
    double results;
    List *output;
};

OrderedPrices price_ordered(PlannerInfo *root, const Arrangement &arrangement, const OrderedRequest &request);

} // namespace temporal::join
