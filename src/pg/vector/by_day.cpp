#include "pg/vector/by_day.hpp"

#include "pg/base/bytes.hpp"

namespace temporal {

namespace {

class ByDay final : public Shortcut {
public:
    ByDay(bool has_zone, bool is_cast) : has_zone_(has_zone), is_cast_(is_cast) {}

    Selection apply(std::span<const Vector> arguments, Selection rows, Datum *results,
                    SelectionSpace &left) override
    {
        // The setting can change between two fetches from a cursor.
        if (std::exchange(zone_, session_timezone) != session_timezone) {
            offsets_.fill({});
            answers_.fill({});
        }
        const Datum *times = arguments.back().values;
        return left.select(rows, [&](size_t i) {
            const int64 day = local_day(DatumGetTimestamp(times[i]));
            const Answer &known = answers_[day % answers_.size()];
            results[i] = is_cast_ ? DateADTGetDatum(static_cast<DateADT>(day - days_to_epoch)) : known.result;
            return day == no_day || (!is_cast_ && known.day != day);
        });
    }

    void learn(std::span<const Vector> arguments, Selection rows, const Vector &results) override
    {
        for (const size_t i : rows)
            if (const int64 day = local_day(DatumGetTimestamp(arguments.back().values[i])); day != no_day)
                answers_[day % answers_.size()] = {day, results.values[i]};
    }

private:
    // Days are counted from long before the times that we handle, so that they are positive.
    static constexpr int64 days_to_epoch = 1'000'000;
    static constexpr int64 earliest = -700'000 * USECS_PER_DAY;
    static constexpr int64 latest = 3'000'000 * USECS_PER_DAY;
    static constexpr int64 no_day = 0;
    static constexpr int stretch_bits = 40; // A stretch of time lasts about 13 days.

    // The zone has this offset from the start of a stretch until the clocks next change.
    struct Offset {
        int64 stretch = PG_INT64_MAX;
        Timestamp until = 0;
        int64 microseconds = 0;
    };

    struct Answer {
        int64 day = no_day;
        Datum result = 0;
    };

    int64 local_day(Timestamp time)
    {
        if (time < earliest || time > latest)
            return no_day;
        if (has_zone_) {
            const int64 stretch = time >> stretch_bits;
            Offset &offset = offsets_[static_cast<uint64>(stretch) % offsets_.size()];
            if (offset.stretch != stretch) [[unlikely]]
                offset = offset_in(stretch);
            if (time >= offset.until)
                return no_day;
            time += offset.microseconds;
        }
        return (time + days_to_epoch * USECS_PER_DAY) / USECS_PER_DAY;
    }

    Offset offset_in(int64 stretch) const
    {
        // The second is rounded towards zero, so this is no later than the start.
        const pg_time_t start = timestamptz_to_time_t(stretch << stretch_bits) - 1;
        long seconds = 0;
        long later_seconds;
        int is_summer;
        pg_time_t change = 0;
        const int changes =
            pg_next_dst_boundary(&start, &seconds, &is_summer, &change, &later_seconds, &is_summer, zone_);
        const Timestamp until = changes > 0 ? time_t_to_timestamptz(change) : changes == 0 ? latest : earliest;
        return {stretch, until, seconds * USECS_PER_SEC};
    }

    bool has_zone_;
    bool is_cast_;
    pg_tz *zone_ = nullptr;
    std::array<Offset, 256> offsets_;
    std::array<Answer, 1024> answers_;
};

bool is_a_day_or_more(Expr *unit)
{
    constexpr std::array<std::string_view, 5> units{"day", "week", "month", "quarter", "year"};
    const Const *name = node_as(Const, unit);
    return name != nullptr && !name->constisnull && is_plain_varlena(name->constvalue) &&
           std::ranges::count(units, bytes_in(name->constvalue)) > 0;
}

} // namespace

Shortcut *shortcut_by_day(const Function &call)
{
    const bool is_cast = call.is_any_of({F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ});
    const bool truncates = call.is_any_of({F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ}) &&
                           is_a_day_or_more(call.argument(0));
    if (!is_cast && !truncates)
        return nullptr;
    return create<ByDay>(call.is_any_of({F_DATE_TIMESTAMPTZ, F_DATE_TRUNC_TEXT_TIMESTAMPTZ}), is_cast);
}

} // namespace temporal
