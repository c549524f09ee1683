#include "pg/period/period_reader.hpp"

#include "core/rows/groups.hpp"
#include "pg/period/reversal.hpp"

namespace temporal {

using core::after;
using core::before;
using core::Cut;
using core::Tick;

namespace {

// Returns an offset in the units of the ticks that it is added to. Months count as 30 days and days as 24
// hours, as when intervals are compared.
Cut length_of(std::optional<Scale> scale, Datum offset)
{
    if (scale)
        return tick_of(*scale, offset);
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

PeriodReader::PeriodReader(const PeriodForm &form, const RankOrder &order, List *expressions,
                           const PlanState *node)
    : form_(form), node_(node), offset_scales_(create_array<std::optional<Scale>>(list_length(expressions)))
{
    for (const Endpoint &endpoint : {form.start, form.end})
        for (const Term &term : std::span(endpoint.terms).first(endpoint.count))
            if (term.offset >= 0)
                if (const Oid type = exprType(nth<Node>(expressions, term.offset)); type != INTERVALOID)
                    offset_scales_[term.offset] = scale_of(type);
    if (form.shape != Shape::bounds)
        codec_.emplace(form.range_type);
    if (OidIsValid(order.type))
        rank_order_ = make_sort_support(order);
    else
        models_ = make_models();
}

// The models are made by the code that reads any row, so that read_usual() cannot differ from read().
std::optional<PeriodReader::Models> PeriodReader::make_models() const
{
    constexpr Tick length = 10;
    std::array<Reading, 2> readings;
    if (form_.shape == Shape::bounds && form_.start.count == 1 && form_.end.count == 1)
        readings = {read_bounds({.found = true}, {.found = true, .tick = length}),
                    read_bounds({.found = true}, {.met_null = true})};
    else if (form_.shape == Shape::constructor && codec_->has_integer_bounds())
        readings = {read_constructor({0, false}, {length, false}), read_constructor({0, false}, {0, true})};
    else if (form_.shape == Shape::range && codec_->has_integer_bounds())
        readings = {Reading{Reading::exact, {before(0), before(length)}},
                    Reading{Reading::exact, {before(0), core::no_end}}};
    else
        return std::nullopt;

    const auto row_of = [](const Reading &reading) {
        core::Row row{.first = 0, .last = 0, .group = core::only_group, .flags = 0, .nulls = 0};
        row.set_bounds(reading.bounds);
        row.flags |= reading.kind == Reading::doubtful ? core::Row::inexact : 0;
        return row;
    };
    Models models{row_of(readings[0]), std::nullopt, 0, core::min_tick, core::max_tick};
    models.closed.last -= length;
    if (readings[1].kind != Reading::none && readings[1].bounds.end == core::no_end)
        models.open = row_of(readings[1]);
    models.least_length =
        std::max<Tick>(models.closed.first - models.closed.last, form_.start.exclusive || form_.end.exclusive);
    // A discrete range makes such a bound canonical by adding one. That overflows at the end of the type, and
    // is not done to an infinite date, so extreme values are left to read().
    if (form_.shape == Shape::constructor && codec_->is_discrete() &&
        (form_.start.exclusive || !form_.end.exclusive)) {
        models.highest = codec_->scale() == Scale::int32 ? 2'000'000'000 : core::max_tick - 1;
        models.lowest = -models.highest;
    }
    return models;
}

template <typename ReadBounds>
Selection PeriodReader::copy_models(Selection rows, core::Row *headers, SelectionSpace &others,
                                    ReadBounds read_bounds) const
{
    const Models models = *models_;
    return others.select(rows, [&](size_t i) {
        std::array<Tick, 2> bounds{};
        const BoundsKind kind = read_bounds(i, bounds);
        const auto [start, end] = bounds;
        if (kind == BoundsKind::both && start >= models.lowest && end <= models.highest && start <= end &&
            static_cast<uint64>(end) - static_cast<uint64>(start) >= models.least_length) {
            headers[i] = models.closed;
            headers[i].last += end;
        } else if (kind == BoundsKind::only_start && models.open && start >= models.lowest &&
                   start < models.highest) {
            headers[i] = *models.open;
        } else {
            return true;
        }
        headers[i].first += start;
        return false;
    });
}

[[gnu::flatten]] Selection PeriodReader::read_usual(Operands operands, Selection rows, core::Row *headers,
                                                    SelectionSpace &others) const
{
    if (!models_)
        return rows;
    if (form_.shape == Shape::range)
        return copy_models(
            rows, headers, others, [codec = *codec_, ranges = operands[0]](size_t i, auto &bounds) {
                return ranges.nulls[i] ? BoundsKind::other : codec.read_half_open(ranges.values[i], bounds);
            });

    const bool constructs = form_.shape == Shape::constructor;
    const Term start = constructs ? Term{.value = 0, .scale = codec_->scale()} : form_.start.terms[0];
    const Term end = constructs ? Term{.value = 1, .scale = codec_->scale()} : form_.end.terms[0];
    // set_tick(term, value, row, tick) returns false if the bound is unusual.
    const auto read_terms = [&, starts = operands[start.value], ends = operands[end.value]](auto set_tick) {
        return copy_models(rows, headers, others, [&](size_t i, auto &bounds) {
            if (starts.nulls[i] || !set_tick(start, starts.values[i], i, bounds[0]))
                return BoundsKind::other;
            if (ends.nulls[i])
                return BoundsKind::only_start;
            return set_tick(end, ends.values[i], i, bounds[1]) ? BoundsKind::both : BoundsKind::other;
        });
    };
    if (start.offset < 0 && end.offset < 0 && start.scale == end.scale &&
        (start.scale == Scale::int32 || start.scale == Scale::int64))
        return read_terms(
            [shift = start.scale == Scale::int32 ? 32 : 0](const Term &, Datum value, size_t, Tick &tick) {
                tick = static_cast<Tick>(value << shift) >> shift;
                return true;
            });
    return read_terms([&](const Term &term, Datum value, size_t i, Tick &tick) {
        tick = tick_of(term.scale, value);
        if (term.offset < 0)
            return true;
        if (operands[term.offset].nulls[i] || TIMESTAMP_NOT_FINITE(tick))
            return false;
        const Cut length = length_of(offset_scales_[term.offset], operands[term.offset].values[i]);
        const auto narrow = static_cast<Tick>(term.subtract ? -length : length);
        return length > core::min_tick && length < core::max_tick &&
               !__builtin_add_overflow(tick, narrow, &tick);
    });
}

Reading PeriodReader::read(Operands operands, size_t row) const
{
    switch (form_.shape) {
    case Shape::bounds:
        return read_bounds(read_extreme(form_.start, -1, operands, row),
                           read_extreme(form_.end, 1, operands, row));
    case Shape::range:
        return read_range(operands[0][row]);
    case Shape::multirange:
        return read_multirange(operands[0][row]);
    case Shape::constructor:
        break;
    }
    return read_constructor(operands[0][row], operands[1][row]);
}

int PeriodReader::compare(Tick a, Tick b) const
{
    return rank_order_ ? ApplySortComparator(a, false, b, false, rank_order_) : (a > b) - (a < b);
}

// The direction is -1 for the least term and 1 for the greatest.
PeriodReader::Extreme PeriodReader::read_extreme(const Endpoint &endpoint, int direction, Operands operands,
                                                 size_t row) const
{
    Extreme extreme;
    for (const Term &term : std::span(endpoint.terms).first(endpoint.count)) {
        const NullableDatum value = operands[term.value][row];
        const NullableDatum offset = term.offset < 0 ? NullableDatum{} : operands[term.offset][row];
        if (value.isnull || offset.isnull) {
            extreme.met_null = true;
            continue;
        }
        Tick tick = tick_of(term.scale, value.value);
        if (term.offset >= 0) {
            const std::optional<Scale> scale = offset_scales_[term.offset];
            const Cut length = length_of(scale, offset.value) * (term.subtract ? -1 : 1);
            extreme.unbounded |= length < core::min_tick || length > core::max_tick;
            if (scale || !TIMESTAMP_NOT_FINITE(tick))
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

Reading PeriodReader::read_bounds(Extreme start, Extreme end) const
{
    if ((start.met_null && form_.start.if_null == IfNull::no_match) ||
        (end.met_null && form_.end.if_null == IfNull::no_match))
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

Reading PeriodReader::read_range(NullableDatum range) const
{
    if (!range.isnull)
        if (const auto period = codec_->period_of(range.value))
            return {Reading::exact, *period};
    return read_void(range.isnull);
}

Reading PeriodReader::read_multirange(NullableDatum value) const
{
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

Reading PeriodReader::read_constructor(NullableDatum start, NullableDatum end) const
{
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
        if (const std::optional<ItemNote> note = ItemNote::in_plan(node_, form_.label); note && order > 0)
            raise_reversal(codec_->type(), start.value, end.value, *note);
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
