#include "statistics/span_reader.hpp"

namespace temporal {

using core::all_time;
using core::Span;

std::optional<TimeUnit> TimeUnit::of(const PeriodForm &form, List *expressions)
{
    const Term &start = form.start.terms[0];
    const TimeType type = form.shape == Shape::bounds
                              ? time_type_of(exprType(nth<Node>(expressions, start.value)))
                              : time_type_of(RangeCodec(form.range_type).type());
    // Dates that are compared with timestamps count in microseconds too.
    const bool in_days = type.type == DATEOID && (form.shape != Shape::bounds || start.scale == type.scale);
    return type.kind == TimeKind::unknown ? std::nullopt : std::optional(TimeUnit(type.kind, in_days));
}

RankOrder TimeUnit::order() const
{
    const Oid type = kind_ == TimeKind::numeric   ? NUMERICOID
                     : kind_ == TimeKind::address ? INETOID
                                                  : InvalidOid;
    return OidIsValid(type) ? RankOrder{type, lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr} : RankOrder{};
}

double TimeUnit::number_of(core::Tick tick) const
{
    auto number = static_cast<double>(tick);
    if (kind_ == TimeKind::floating) {
        number = DatumGetFloat8(value_of(Scale::float8, tick));
    } else if (kind_ == TimeKind::numeric) {
        number = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, tick));
    } else if (kind_ == TimeKind::address) {
        bool failed = false;
        number = convert_network_to_scalar(tick, INETOID, &failed);
    } else if (in_days_ ? DATE_NOT_FINITE(tick) : TIMESTAMP_NOT_FINITE(tick)) {
        return tick < 0 ? all_time.start : all_time.end;
    }
    return std::isnan(number) ? all_time.end : std::clamp(number, all_time.start, all_time.end);
}

std::optional<Span> TimeUnit::span_of(const Reading &reading) const
{
    const auto [from, to] = reading.bounds;
    const bool open_start = from == core::no_start;
    const bool open_end = to == core::no_end;
    if (reading.kind == Reading::none || (reading.valueless_start && !open_start) ||
        (reading.valueless_end && !open_end))
        return std::nullopt;

    const double first = open_start ? all_time.start : number_of(core::tick_at(from));
    const double last = open_end ? all_time.end : number_of(core::tick_at(to));
    // On a discrete line a span ends half a step after its last value. Then the chance that two of them overlap
    // is the same as if they could start anywhere, which the model assumes.
    const double half_step = is_discrete() ? 0.5 : 0;
    Span span{first, last + half_step};
    if (!open_start && core::is_after(from) && last > first)
        span.start = std::max(first + 2 * half_step, std::nextafter(first, all_time.end));
    if (!open_end && !core::is_after(to))
        span.end = std::min(last - half_step, std::nextafter(last, all_time.start));
    // An empty period between two comparisons still meets those that lie around it.
    if (first - last <= 2 * half_step)
        span.end = std::max(span.start, span.end);
    return span;
}

double TimeUnit::touch(double magnitude) const
{
    return std::max(is_discrete() ? 0.5 : 0, 2 * std::numeric_limits<double>::epsilon() * magnitude);
}

SpanReader::SpanReader(const TimeUnit &unit, const PeriodForm &form, List *expressions, TupleDesc columns)
    : unit_(unit), reader_(form, unit.order(), expressions), operands_(make_operands(expressions)),
      values_(create_array<NullableDatum>(operands_.size())), vectors_(create_array<Vector>(operands_.size())),
      context_(context_for_rows(columns))
{
    for (size_t i = 0; i < operands_.size(); i++)
        vectors_[i] = {&values_[i].value, &values_[i].isnull};
}

std::optional<Span> SpanReader::read() const
{
    for (size_t i = 0; i < operands_.size(); i++)
        values_[i] = operands_[i].evaluate(context_);
    return unit_.span_of(reader_.read(vectors_, 0));
}

ExprContext *context_for_rows(TupleDesc columns)
{
    ExprContext *context = CreateStandaloneExprContext();
    context->ecxt_outertuple = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
    return context;
}

} // namespace temporal
