#include "pg/vector/by_day.hpp"

#include "pg/base/bytes.hpp"

namespace temporal {

namespace {

class ByDay final : public Shortcut {
public:
    ByDay(Oid type, bool is_cast) : type_(type), is_cast_(is_cast) {}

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
            const int64 day = local_day(times[i]);
            const Answer &known = answers_[day % answers_.size()];
            results[i] = is_cast_ ? DateADTGetDatum(static_cast<DateADT>(day - days_to_epoch)) : known.result;
            return day == no_day || (!is_cast_ && known.day != day);
        });
    }

    void learn(std::span<const Vector> arguments, Selection rows, const Vector &results) override
    {
        for (const size_t i : rows)
            if (const int64 day = local_day(arguments.back().values[i]); day != no_day)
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

    int64 local_day(Datum value)
    {
        if (type_ == DATEOID) {
            const int64 date = DatumGetDateADT(value);
            return date < earliest / USECS_PER_DAY || date > latest / USECS_PER_DAY ? no_day
                                                                                    : date + days_to_epoch;
        }
        Timestamp time = DatumGetTimestamp(value);
        if (time < earliest || time > latest)
            return no_day;
        if (type_ == TIMESTAMPTZOID) {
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

    Oid type_;
    bool is_cast_; // The result is the day itself.
    pg_tz *zone_ = nullptr;
    std::array<Offset, 256> offsets_;
    std::array<Answer, 1024> answers_;
};

bool is_a_day_or_more(Expr *unit)
{
    constexpr auto units = std::to_array<std::string_view>(
        {"day", "week", "month", "quarter", "year", "dow", "isodow", "doy", "isoyear"});
    const Const *name = node_as(Const, unit);
    return name != nullptr && !name->constisnull && is_plain_varlena(name->constvalue) &&
           std::ranges::count(units, bytes_in(name->constvalue)) > 0;
}

} // namespace

Shortcut *shortcut_by_day(const Function &call)
{
    const bool is_cast = call.is_any_of({F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ});
    const bool extracts =
        call.is_any_of({F_EXTRACT_TEXT_DATE, F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ});
    const bool has_unit =
        extracts || call.is_any_of({F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ,
                                    F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ});
    if (!is_cast && call.oid != F_TIMESTAMPTZ_DATE && !(has_unit && is_a_day_or_more(call.argument(0))))
        return nullptr;
    Shortcut *shortcut =
        create<ByDay>(getBaseType(exprType(static_cast<Node *>(llast(call.arguments)))), is_cast);
    // Such a field is a small integer, and so a packed decimal, which can be remembered.
    shortcut->result_form = extracts ? NumericForm::decimal : NumericForm::datum;
    return shortcut;
}

} // namespace temporal
