// Recognises a least fraction of overlap, such as
//
//     (LEAST(a.e, b.e) - GREATEST(a.s, b.s))::float8 / (a.e - a.s) >= 0.5
//     LEAST(a.e, b.e) - GREATEST(a.s, b.s) >= 0.5 * GREATEST(a.e - a.s, b.e - b.s)
//
// Only the signs matter. If the lengths are positive, so is the common length, and the periods overlap. The
// planner cannot know that they are, so each row is tested: a row whose length is not positive gets a period
// without bounds.
#pragma once

#include "recognize/comparison.hpp"

namespace temporal {

List *from_least_fraction(const Sides &sides, const Comparison &comparison);

} // namespace temporal
