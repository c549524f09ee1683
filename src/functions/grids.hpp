// A grid says where periods() cuts a range: at origin + n * step, in the arithmetic of the range's subtype.
#pragma once

#include "functions/axis.hpp"

namespace temporal {

// A Request holds the arguments of a call of periods().
struct Request {
    Axis axis;
    Bounds bounds;
    Oid step_type;
    Datum step;
    Datum origin;
    pg_tz *zone;                   // Months and days are counted there. Only timestamptz has one.
    bool has_local_origin = false; // The origin is a time on the clocks of that zone.

    Request(const RangeType *range, Oid step_type, Datum step, std::optional<Datum> origin)
        : axis(RangeTypeGetOid(range)), bounds(axis, range), step_type(step_type), step(step),
          origin(origin.value_or(bounds.lower.val)),
          zone(axis.subtype == TIMESTAMPTZOID ? session_timezone : nullptr)
    {
    }

    // The zone is null afterwards if it is not known.
    void move_to_zone(const char *name)
    {
        zone = pg_tzset(name);
        has_local_origin = true;
    }
};

// A Grid gives the cuts above the range's lower bound. There is one kind of grid for each kind of arithmetic.
class Grid {
public:
    // Returns the cut after `last`, which is the lower bound or the previous result, or nothing beyond the
    // range.
    virtual std::optional<Datum> next(Datum last) = 0;

    // Returns the number of pieces. It must be called before next().
    virtual double count() const = 0;
};

// The request must have passed find_fault() in periods.cpp, and its range must not be empty.
Grid *make_grid(const Request &request);

// The step must be finite, and of the type that the axis is cut by.
bool step_advances(const Request &request);

} // namespace temporal
