// Where periods() cuts a range: at origin + n * step, in the arithmetic of the range's subtype.
#pragma once

#include "functions/axis.hpp"

namespace temporal {

// The arguments of a call.
struct Request {
    Axis axis;
    Bounds bounds;
    Oid step_type;
    Datum step;
    Datum origin;

    Request(const RangeType *range, Oid step_type, Datum step, std::optional<Datum> origin)
        : axis(RangeTypeGetOid(range)), bounds(axis, range), step_type(step_type), step(step),
          origin(origin.value_or(bounds.lower.val))
    {
    }
};

// The cuts above the range's lower bound. There is one kind of grid for each kind of arithmetic.
class Grid {
public:
    // The cut that follows `last`, which is the lower bound or the previous result; none beyond the range.
    virtual std::optional<Datum> next(Datum last) = 0;

    // The number of pieces, before any call of next().
    virtual double count() const = 0;
};

// The request must have no fault, and a range that is not empty.
Grid *make_grid(const Request &request);

// The step must be finite, and of the type that the axis is cut by.
bool step_advances(const Request &request);

} // namespace temporal
