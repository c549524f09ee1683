#include "statistics/histogram_rows.hpp"

#include "pg/input/risk.hpp"

namespace temporal {

namespace {

using core::all_time;
using core::Span;

constexpr size_t made_up_rows = 512;

// A mass is a common value, or a bucket of a histogram.
struct Mass {
    Span values;
    double fraction;
};

// This is the distribution of the starts or of the ends.
class Distribution {
public:
    void add(const Span &values, double fraction)
    {
        if (fraction > 0)
            masses_ = lappend(masses_, create<Mass>(Mass{values, fraction}));
        total_ += std::max(fraction, 0.0);
    }

    double total() const { return total_; }

    // Returns evenly spaced quantiles in order, of the earliest values that make up this fraction of the rows.
    std::span<double> quantiles(double fraction) const
    {
        // The steps are finer at first, since common values lie inside the buckets.
        constexpr size_t finer = 4;
        const auto values = create_array<double>(finer * made_up_rows);
        const double step = total_ / static_cast<double>(values.size());
        size_t count = 0;
        double before = 0;
        for (const Mass *mass : Each<Mass>(masses_)) {
            for (double at;
                 count < values.size() && (at = (double(count) + 0.5) * step - before) < mass->fraction;)
                values[count++] = mass->values.at(at / mass->fraction);
            before += mass->fraction;
        }
        std::ranges::sort(values);
        const auto chosen = create_array<double>(made_up_rows);
        // Rounding down could put a start one step from its end for no better reason than a fraction of 0.9999.
        for (size_t i = 0; i < made_up_rows; i++)
            chosen[i] = values[std::lround((double(i) + 0.5) * finer * fraction / total_)];
        return chosen;
    }

private:
    List *masses_ = NIL;
    double total_ = 0;
};

// Returns the place of the one column that a bound reads, or -1.
int column_of_bound(const PeriodSource &period, bool of_ends)
{
    if (period.form.shape == Shape::range || period.form.shape == Shape::multirange) {
        Expr *range = without_relabel(nth<Expr>(period.expressions, 0));
        return period.form.shape == Shape::range && IsA(range, Var) ? castNode(Var, range)->varattno - 1 : -1;
    }
    const Endpoint &endpoint = of_ends ? period.form.end : period.form.start;
    const Term &term = endpoint.terms[0];
    List *read = list_of(nth<Expr>(period.expressions, term.value));
    if (term.offset >= 0)
        read = lappend(read, nth<Expr>(period.expressions, term.offset));
    List *columns = list_union(NIL, pull_var_clause(as_node(read), 0));
    return endpoint.count == 1 && list_length(columns) == 1 ? nth<Var>(columns, 0)->varattno - 1 : -1;
}

// Computes one bound from a value of its column, as if the period began and ended with that bound.
class BoundReader {
public:
    BoundReader(const TimeUnit &unit, const PeriodSource &period, List *columns, int column, bool of_ends)
        : column_(column), of_ends_(of_ends)
    {
        const PeriodForm &form = period.form;
        PeriodForm alone = form;
        if (form.shape != Shape::range) {
            const Endpoint &endpoint = of_ends ? form.end : form.start;
            const Term term = endpoint.terms[0];
            alone = {.start = {{term}, 1}, .end = {{term}, 1, IfNull::no_match, of_ends && form.end.exclusive}};
            null_is_open_ = form.shape == Shape::constructor || endpoint.if_null == IfNull::open;
            shortened_ = alone.end.exclusive ? unit.touch(0) : 0;
        }
        reader_ = create<SpanReader>(unit, alone, period.expressions, ExecTypeFromExprList(columns));
    }

    // Returns nothing if a row with this value has no period.
    std::optional<double> operator()(NullableDatum value) const
    {
        TupleTableSlot *slot = ExecClearTuple(reader_->slot());
        std::fill_n(slot->tts_isnull, slot->tts_tupleDescriptor->natts, true);
        slot->tts_values[column_] = value.value;
        slot->tts_isnull[column_] = value.isnull;
        ExecStoreVirtualTuple(slot);
        std::optional<Span> span = reader_->read();
        if (!span && null_is_open_)
            span = all_time;
        return span ? std::optional((of_ends_ ? span->end : span->start) - shortened_) : std::nullopt;
    }

private:
    const SpanReader *reader_;
    int column_;
    bool of_ends_;
    bool null_is_open_ = false;
    double shortened_ = 0;
};

// Adds the buckets of a histogram, which together have this fraction of the rows. A statistics target can be
// far finer than the made-up rows, so neighbouring buckets may be taken together.
void add_buckets(Distribution &distribution, std::span<const Datum> bounds, const BoundReader &time_of,
                 double fraction)
{
    const size_t buckets = bounds.size() - 1;
    const size_t steps = std::min(buckets, made_up_rows);
    std::optional<double> from = time_of({bounds[0], false});
    for (size_t step = 1; step <= steps; step++) {
        const std::optional<double> to = time_of({bounds[step * buckets / steps], false});
        if (from && to) {
            Span bucket{std::min(*from, *to), std::max(*from, *to)};
            if (bucket.start == all_time.start)
                bucket.start = bucket.end;
            if (bucket.end == all_time.end)
                bucket.end = bucket.start;
            distribution.add(bucket, fraction / static_cast<double>(steps));
        }
        from = to;
    }
}

Distribution distribution_of(HeapTuple statistics, const BoundReader &time_of, bool of_ranges)
{
    Distribution distribution;
    double rest = 1;
    const auto add_value = [&](NullableDatum value, double fraction) {
        CHECK_FOR_INTERRUPTS();
        if (const std::optional<double> time = time_of(value))
            distribution.add({*time, *time}, fraction);
        rest -= fraction;
    };
    add_value({0, true}, reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac);

    AttStatsSlot slot;
    if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid,
                         ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
        for (int i = 0; i < slot.nvalues; i++)
            add_value({slot.values[i], false}, slot.numbers[i]);
    if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_RANGE_LENGTH_HISTOGRAM, InvalidOid,
                         ATTSTATSSLOT_NUMBERS))
        rest *= 1 - slot.numbers[0]; // This leaves out the empty ranges.

    const int histogram = of_ranges ? STATISTIC_KIND_BOUNDS_HISTOGRAM : STATISTIC_KIND_HISTOGRAM;
    if (get_attstatsslot(&slot, statistics, histogram, InvalidOid, ATTSTATSSLOT_VALUES) && slot.nvalues > 1)
        add_buckets(distribution, std::span(slot.values, slot.nvalues), time_of, rest);
    return distribution;
}

} // namespace

MadeUpRows rows_from_histograms(Oid table, bool inherited, List *columns, const TimeUnit &unit,
                                const PeriodSource &period)
{
    std::array<Distribution, 2> distributions;
    for (const bool of_ends : {false, true}) {
        const int column = column_of_bound(period, of_ends);
        if (column < 0)
            return {};
        HeapTuple statistics =
            SearchSysCacheCopy3(STATRELATTINH, ObjectIdGetDatum(table),
                                Int16GetDatum(nth<Var>(columns, column)->varattno), BoolGetDatum(inherited));
        const auto describe = [&] {
            distributions[of_ends] =
                distribution_of(statistics, BoundReader(unit, period, columns, column, of_ends),
                                period.form.shape == Shape::range);
        };
        if (!HeapTupleIsValid(statistics) || !attempt(Risk::values, describe))
            return {};
    }
    const double with_period = std::min({distributions[0].total(), distributions[1].total(), 1.0});
    if (with_period <= 0)
        return {};

    // Rows that have a start but no end are taken to be the newest. That errs towards too many rows.
    const auto starts = distributions[0].quantiles(with_period);
    const auto ends = distributions[1].quantiles(distributions[1].total());
    const auto rows = create_array<core::SampledRow>(made_up_rows);
    for (uint16 i = 0; i < made_up_rows; i++) {
        // Histograms are too coarse to show that short periods are in order, only that long ones are not.
        constexpr int slack = made_up_rows / 50;
        const bool in_order = ends[i] >= starts[std::max(0, i - slack)];
        rows[i] = {{starts[i], in_order ? std::max(starts[i], ends[i]) : ends[i]}, 0, 0, i, i};
    }
    return {rows, made_up_rows / with_period};
}

} // namespace temporal
