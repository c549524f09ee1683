// Computes origin + n * interval, by the server's rules but without its limits.
//
// The server's operators will not do: interval * n rounds through float8, dates reach further than
// timestamps, and a cut beyond the end of the type must compare as late rather than raise an error. So
// instants here are microseconds since 2000-01-01 in 128 bits.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Rounds down, where / rounds towards zero. The divisor is positive.
inline int128 floor_divide(int128 dividend, int128 divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

// Returns the instant at which the clocks of the zone show a time.
int128 from_local(int128 local, pg_tz *zone);

class Stride {
public:
    // Makes a stride of a fixed length, in any unit.
    explicit Stride(int64 length) : fixed_(length) {}

    // Months and days are those of the time zone. It is null for a type that has none.
    Stride(const Interval &step, pg_tz *zone);

    // Returns whether every step goes forward, whichever months and clock changes it spans.
    bool advances() const;

    // Returns the mean length of a step over the calendar's cycle. However large n is, n steps are within a few
    // days of n times this.
    int128 mean_length() const;

    int128 add(int128 origin, int128 n) const;

private:
    int64 months_ = 0;
    int64 days_ = 0; // It is 0 without a zone, since a day otherwise has a fixed length.
    int128 fixed_ = 0;
    pg_tz *zone_ = nullptr;
};

} // namespace temporal
