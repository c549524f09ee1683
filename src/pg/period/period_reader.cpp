#include "pg/period/period_reader.hpp"

namespace temporal {

using core::after;
using core::before;
using core::Cut;
using core::Tick;

namespace {

// Returns an offset in the units of the ticks that it is added to. Months count as 30 days and days as 24
// hours, as when intervals are compared.
Cut length_of(Oid type, Datum offset)
{
    if (type != INTERVALOID)
        return tick_of(scale_of(type), offset);
    const Interval *interval = DatumGetIntervalP(offset);
    return (Cut{interval->month} * DAYS_PER_MONTH + interval->day) * USECS_PER_DAY + interval->time;
}

} // namespace

SortSupport make_sort_support(const RankOrder &order)
{
    auto *support = create<SortSupportData>();
    support->ssup_cxt = CurrentMemoryContext;
    support->ssup_collation = order.collation;
    PrepareSortSupportFromOrderingOp(order.less_than, support);
    return support;
}

PeriodReader::PeriodReader(const PeriodForm &form, const RankOrder &order, List *expressions, PlanState *parent)
    : form_(form), operands_(make_operands(expressions, parent))
{
    if (form.shape != Shape::bounds)
        codec_.emplace(form.range_type);
    if (OidIsValid(order.type))
        rank_order_ = make_sort_support(order);
    pair_ = find_column_pair();
}

PeriodReader::ColumnPair PeriodReader::find_column_pair() const
{
    const Term &start = form_.start.terms[0];
    const Term &end = form_.end.terms[0];
    const bool two_terms = form_.start.count == 1 && form_.end.count == 1 && start.offset < 0 && end.offset < 0;
    // A discrete range includes its last value by ending before the next, which may not exist.
    if (!two_terms || form_.start.exclusive || (form_.shape == Shape::constructor && !form_.end.exclusive))
        return {};
    const ColumnPair pair{operands_[start.value].column(), operands_[end.value].column(),
                          start.scale == Scale::int32 ? 32 : 0};
    const bool integers =
        start.scale == end.scale && (start.scale == Scale::int32 || start.scale == Scale::int64);
    return integers && pair.end >= 0 && (pair.start != pair.end || !form_.end.exclusive) ? pair : ColumnPair{};
}

bool PeriodReader::reads_runs() const
{
    return pair_.start >= 0 ||
           (form_.shape == Shape::range && operands_[0].column() >= 0 && codec_->has_integer_bounds());
}

size_t PeriodReader::read(core::RowSpan rows, const PlainRows &plain, size_t first) const
{
    assert(reads_runs() && first + rows.size() <= plain.count);
    const bool excludes_end = pair_.start < 0 || form_.end.exclusive;
    core::Row model{};
    model.set_period({before(0), after(1) - excludes_end});
    const auto start_row = [&](size_t i, Tick start, Tick end) {
        rows[i] = model;
        rows[i].first = start;
        rows[i].last = end - excludes_end;
    };

    size_t i = 0;
    if (pair_.start >= 0) {
        const auto *starts = reinterpret_cast<const Tick *>(plain.column(pair_.start) + first);
        const auto *ends = reinterpret_cast<const Tick *>(plain.column(pair_.end) + first);
        for (; i < rows.size() && (excludes_end ? starts[i] < ends[i] : starts[i] <= ends[i]); i++)
            start_row(i, starts[i], ends[i]);
    } else {
        const RangeCodec codec = *codec_;
        const Datum *ranges = plain.column(operands_[0].column()) + first;
        for (std::array<Tick, 2> bounds{}; i < rows.size() && codec.read_half_open(ranges[i], bounds); i++)
            start_row(i, bounds[0], bounds[1]);
    }
    return i;
}

Reading PeriodReader::read_any(ExprContext *context) const
{
    return form_.shape == Shape::bounds       ? read_bounds(context)
           : form_.shape == Shape::multirange ? read_multirange(context)
                                              : read_constructor(context);
}

int PeriodReader::compare(Tick a, Tick b) const
{
    return rank_order_ ? ApplySortComparator(a, false, b, false, rank_order_) : (a > b) - (a < b);
}

// The direction is -1 for the least term and 1 for the greatest.
PeriodReader::Extreme PeriodReader::read_extreme(const Endpoint &endpoint, int direction,
                                                 ExprContext *context) const
{
    Extreme extreme;
    for (const Term &term : std::span(endpoint.terms).first(endpoint.count)) {
        const NullableDatum value = operands_[term.value].evaluate(context);
        const NullableDatum offset =
            term.offset < 0 ? NullableDatum{} : operands_[term.offset].evaluate(context);
        if (value.isnull || offset.isnull) {
            extreme.met_null = true;
            continue;
        }
        Tick tick = tick_of(term.scale, value.value);
        if (term.offset >= 0) {
            const Oid type = operands_[term.offset].type();
            const Cut length = length_of(type, offset.value) * (term.subtract ? -1 : 1);
            extreme.unbounded |= length < core::min_tick || length > core::max_tick;
            if (type != INTERVALOID || !TIMESTAMP_NOT_FINITE(tick))
                tick = static_cast<Tick>(
                    core::earlier(core::later(tick + length, core::min_tick), core::max_tick));
        }
        if (!extreme.found ||
            (direction < 0 ? compare(tick, extreme.tick) < 0 : compare(tick, extreme.tick) > 0))
            extreme.tick = tick;
        extreme.found = true;
    }
    return extreme;
}

Reading PeriodReader::read_bounds(ExprContext *context) const
{
    Extreme start = read_extreme(form_.start, -1, context);
    if (start.met_null && form_.start.if_null == IfNull::no_match)
        return {};
    Extreme end = read_extreme(form_.end, 1, context);
    if (end.met_null && form_.end.if_null == IfNull::no_match)
        return {};

    // The rule for NULL makes an end open, leaves it its own value, or gives it that of the other end.
    const auto resolve = [](Extreme &extreme, const Extreme &other, IfNull rule) {
        extreme.unbounded |= extreme.met_null && rule == IfNull::open;
        if (!extreme.found && !extreme.unbounded && rule == IfNull::skip) {
            extreme.tick = other.tick;
            return other.found;
        }
        return true;
    };
    if (!resolve(start, end, form_.start.if_null) || !resolve(end, start, form_.end.if_null))
        return {};

    Reading reading{form_.doubts_nulls && (start.met_null || end.met_null) ? Reading::doubtful : Reading::exact,
                    {before(start.tick) + form_.start.exclusive, after(end.tick) - form_.end.exclusive}};
    // An excluded start is only ever compared with included ends, for which the next tick does as well.
    if (form_.start.exclusive && !rank_order_ && start.tick < core::max_tick)
        reading.bounds.start++;
    reading.valueless_start = start.unbounded || (start.met_null && form_.start.if_null == IfNull::only_open);
    reading.valueless_end = end.unbounded || (end.met_null && form_.end.if_null == IfNull::only_open);
    if (reading.valueless_start)
        reading.bounds.start = start.unbounded ? core::no_start : after(core::max_tick);
    if (reading.valueless_end)
        reading.bounds.end = end.unbounded ? core::no_end : before(core::min_tick);
    return reading;
}

Reading PeriodReader::read_multirange(ExprContext *context) const
{
    const NullableDatum value = operands_[0].evaluate(context);
    const MultirangeType *ranges = value.isnull ? nullptr : DatumGetMultirangeTypeP(value.value);
    if (ranges == nullptr || MultirangeIsEmpty(ranges))
        return read_void(value.isnull);
    RangeBound lower;
    RangeBound upper;
    RangeBound unused;
    multirange_get_bounds(codec_->type(), ranges, 0, &lower, &unused);
    multirange_get_bounds(codec_->type(), ranges, ranges->rangeCount - 1, &unused, &upper);
    return {ranges->rangeCount == 1 ? Reading::exact : Reading::doubtful, codec_->period_between(lower, upper)};
}

Reading PeriodReader::read_constructor(ExprContext *context) const
{
    const NullableDatum start = operands_[0].evaluate(context);
    const NullableDatum end = operands_[1].evaluate(context);
    const RangeBound lower{start.value, start.isnull, !form_.start.exclusive, true};
    const RangeBound upper{end.value, end.isnull, !form_.end.exclusive, false};
    const Scale scale = codec_->scale();
    const int order =
        start.isnull || end.isnull ? -1 : compare(tick_of(scale, start.value), tick_of(scale, end.value));
    if (order == 0 && !(lower.inclusive && upper.inclusive))
        return read_void(false);
    if (order > 0 || codec_->overflows(lower, upper)) {
        if (!form_.raises)
            return meets_all;
        compat::make_range(codec_->type(), lower, upper);
    }
    const core::Period period = codec_->period_between(lower, upper);
    return !rank_order_ && period.empty() ? read_void(false) : Reading{Reading::exact, period};
}

Reading PeriodReader::read_void(bool is_null) const
{
    if (!is_null && form_.empty_meets_all)
        return meets_all;
    if (form_.if_void == IfVoid::no_match)
        return {};
    const Tick place = form_.if_void == IfVoid::park_early ? core::min_tick : core::max_tick;
    return {Reading::doubtful, {before(place), after(place)}, true, true};
}

} // namespace temporal
