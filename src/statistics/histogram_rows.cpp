#include "statistics/histogram_rows.hpp"

namespace temporal {

namespace {

using core::all_time;
using core::Span;

constexpr size_t made_up_rows = 1000;

// A common value, or a bucket of a histogram.
struct Mass {
    Span values;
    double fraction;
};

// Of starts or of ends.
class Distribution {
public:
    void add(const Span &values, double fraction)
    {
        if (fraction > 0)
            masses_ = lappend(masses_, create<Mass>(Mass{values, fraction}));
        total_ += std::max(fraction, 0.0);
    }

    double total() const { return total_; }

    // Evenly spaced quantiles, in order.
    std::span<double> quantiles() const
    {
        // Finer at first, since common values lie inside the buckets.
        constexpr size_t finer = 8;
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
        for (size_t i = 0; i < made_up_rows; i++)
            values[i] = values[i * finer + finer / 2];
        return values.first(made_up_rows);
    }

private:
    List *masses_ = NIL;
    double total_ = 0;
};

// Reads a value of one column as if the period began and ended with it.
class ValueReader {
public:
    ValueReader(const TimeUnit &unit, const PeriodForm &form, Var *column, bool of_ends) : of_ends_(of_ends)
    {
        PeriodForm alone = form;
        if (form.shape != Shape::range) {
            Term term = (of_ends ? form.end : form.start).terms[0];
            term.value = 0;
            if (form.shape == Shape::constructor)
                term.scale = RangeCodec(form.range_type).scale();
            alone = {.start = {{term}, 1}, .end = {{term}, 1, IfNull::no_match, of_ends && form.end.exclusive}};
        }
        Var *value = makeVar(OUTER_VAR, 1, column->vartype, column->vartypmod, column->varcollid, 0);
        reader_ = create<SpanReader>(unit, alone, list_of(value), ExecTypeFromExprList(list_of(value)));
        shortened_ = form.shape != Shape::range && alone.end.exclusive ? unit.touch(0) : 0;
    }

    double operator()(Datum value) const
    {
        TupleTableSlot *slot = ExecClearTuple(reader_->slot());
        slot->tts_values[0] = value;
        slot->tts_isnull[0] = false;
        ExecStoreVirtualTuple(slot);
        const Span span = reader_->read().value_or(all_time);
        return (of_ends_ ? span.end : span.start) - shortened_;
    }

private:
    const SpanReader *reader_;
    bool of_ends_;
    double shortened_;
};

Distribution distribution_of(HeapTuple statistics, const ValueReader &time_of, const PeriodForm &form,
                             bool of_ends)
{
    Distribution distribution;
    const double nulls = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac;
    const double open = of_ends ? all_time.end : all_time.start;
    if (form.shape == Shape::constructor || (of_ends ? form.end : form.start).if_null == IfNull::open)
        distribution.add({open, open}, nulls);

    double rest = 1 - nulls;
    AttStatsSlot slot;
    if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid,
                         ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
        for (int i = 0; i < slot.nvalues; rest -= slot.numbers[i++])
            distribution.add({time_of(slot.values[i]), time_of(slot.values[i])}, slot.numbers[i]);
    if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_RANGE_LENGTH_HISTOGRAM, InvalidOid,
                         ATTSTATSSLOT_NUMBERS))
        rest *= 1 - slot.numbers[0]; // the empty ranges

    const int histogram =
        form.shape == Shape::range ? STATISTIC_KIND_BOUNDS_HISTOGRAM : STATISTIC_KIND_HISTOGRAM;
    if (get_attstatsslot(&slot, statistics, histogram, InvalidOid, ATTSTATSSLOT_VALUES))
        for (int i = 1; i < slot.nvalues; i++) {
            Span bucket{time_of(slot.values[i - 1]), time_of(slot.values[i])};
            if (bucket.start == all_time.start)
                bucket.start = bucket.end;
            if (bucket.end == all_time.end)
                bucket.end = bucket.start;
            distribution.add(bucket, rest / (slot.nvalues - 1));
        }
    return distribution;
}

} // namespace

MadeUpRows rows_from_histograms(Oid table, bool inherited, const TimeUnit &unit, const PeriodForm &form,
                                List *expressions)
{
    std::array<Distribution, 2> distributions;
    for (const bool of_ends : {false, true}) {
        const Endpoint &endpoint = of_ends ? form.end : form.start;
        const bool plain = form.shape == Shape::range || (endpoint.count == 1 && endpoint.terms[0].offset < 0);
        Expr *expression = without_relabel(nth<Expr>(expressions, endpoint.terms[0].value));
        Var *column = node_as(Var, expression);
        if (!plain || column == nullptr)
            return {};
        HeapTuple statistics = SearchSysCacheCopy3(STATRELATTINH, ObjectIdGetDatum(table),
                                                   Int16GetDatum(column->varattno), BoolGetDatum(inherited));
        if (!HeapTupleIsValid(statistics))
            return {};
        distributions[of_ends] =
            distribution_of(statistics, ValueReader(unit, form, column, of_ends), form, of_ends);
    }
    const double with_period = std::min({distributions[0].total(), distributions[1].total(), 1.0});
    if (with_period <= 0)
        return {};

    const auto starts = distributions[0].quantiles();
    const auto ends = distributions[1].quantiles();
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
