// Finds the inequalities behind a limit on the distance between two rows, in whatever unit it is written.
//
// The limit is carried inward through the arithmetic around the subtraction:
//
//     extract(epoch FROM a.t - b.t) / 3600 <= 12
//     extract(epoch FROM a.t - b.t)        <= 43200
//                        a.t               <= b.t + interval '12 hours'
//
// Each step that rounds loosens the limit a little, so the condition as written still has the last word.
#pragma once

#include "recognize/comparison.hpp"

namespace temporal {

List *from_limited_difference(const Sides &sides, const Comparison &comparison);

} // namespace temporal
