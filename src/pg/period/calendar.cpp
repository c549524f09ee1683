#include "pg/period/calendar.hpp"

namespace temporal {
namespace {

// The Gregorian calendar repeats every 400 years.
constexpr int64 cycle_days = 146097;
constexpr int64 cycle_months = 400 * MONTHS_PER_YEAR;
constexpr int128 cycle_length = int128{cycle_days} * USECS_PER_DAY;
constexpr int epoch_year = 2000;

// Works in the cycle that starts at the epoch, where the server's date routines cannot overflow.
int128 add_months(int128 local, int128 months)
{
    int128 cycles = floor_divide(local, cycle_length);
    auto within_cycle = static_cast<int64>(local - cycles * cycle_length);
    int year, month, day;
    j2date(static_cast<int>(within_cycle / USECS_PER_DAY) + POSTGRES_EPOCH_JDATE, &year, &month, &day);

    months += (year - epoch_year) * MONTHS_PER_YEAR + month - 1;
    int128 more_cycles = floor_divide(months, cycle_months);
    auto month_of_cycle = static_cast<int>(months - more_cycles * cycle_months);
    year = epoch_year + month_of_cycle / MONTHS_PER_YEAR;
    month = month_of_cycle % MONTHS_PER_YEAR + 1;
    day = std::min(day, day_tab[isleap(year)][month - 1]);

    return (cycles + more_cycles) * cycle_length +
           (date2j(year, month, day) - POSTGRES_EPOCH_JDATE) * USECS_PER_DAY + within_cycle % USECS_PER_DAY;
}

// Beyond the ends of the type, the time zone is taken to stay as it is there.
pg_tm split(int128 instant, int *seconds_west, pg_tz *zone)
{
    auto nearest = static_cast<Timestamp>(Max(MIN_TIMESTAMP, Min(instant, END_TIMESTAMP - 1)));
    pg_tm fields;
    fsec_t fraction;

    if (timestamp2tm(nearest, seconds_west, &fields, &fraction, nullptr, zone) != 0)
        elog(ERROR, "could not split timestamp " INT64_FORMAT, nearest);
    return fields;
}

int128 to_local(int128 instant, pg_tz *zone)
{
    int seconds_west;
    split(instant, &seconds_west, zone);
    return instant - seconds_west * USECS_PER_SEC;
}

} // namespace

int128 from_local(int128 local, pg_tz *zone)
{
    pg_tm fields = split(local, nullptr, zone);
    return local + DetermineTimeZoneOffset(&fields, zone) * USECS_PER_SEC;
}

Stride::Stride(const Interval &step, pg_tz *zone) : months_(step.month), fixed_(step.time), zone_(zone)
{
    if (zone_ != nullptr)
        days_ = step.day;
    else
        fixed_ += int128{step.day} * USECS_PER_DAY;
}

bool Stride::advances() const
{
    int64 years = months_ / MONTHS_PER_YEAR;
    int64 odd_months = months_ % MONTHS_PER_YEAR;
    int64 fewest_days = days_ + (months_ > 0 ? years * 365 + odd_months * 28 : years * 366 + odd_months * 31);
    int64 clock_change = zone_ != nullptr && (months_ != 0 || days_ != 0) ? USECS_PER_HOUR : 0;

    return int128{fewest_days} * USECS_PER_DAY + fixed_ - clock_change > 0;
}

int128 Stride::mean_length() const
{
    return months_ * (cycle_length / cycle_months) + int128{days_} * USECS_PER_DAY + fixed_;
}

// Adds months, then days, then time, with the zone resolved after each, as in timestamptz_pl_interval().
int128 Stride::add(int128 origin, int128 n) const
{
    if (n == 0)
        return origin;

    int128 result = origin;
    if (months_ != 0)
        result = zone_ != nullptr ? from_local(add_months(to_local(result, zone_), n * months_), zone_)
                                  : add_months(result, n * months_);
    if (days_ != 0)
        result = from_local(to_local(result, zone_) + n * days_ * USECS_PER_DAY, zone_);
    return result + n * fixed_;
}

} // namespace temporal
