#include "nodes/aggregate/gap.hpp"

namespace temporal::aggregate {

namespace {

[[noreturn]] void refuse_gap(const char *message, const char *hint)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s", message), errhint("%s", hint));
    pg_unreachable();
}

constexpr const char *no_gap_hint = "To join only the periods that touch or overlap, leave the gap out.";

template <typename T>
int sign_of(T value)
{
    return (value > 0) - (value < 0);
}

} // namespace

Gap::Gap(Expr *gap, const RangeCodec &codec, const Inputs &inputs, PlanState *parent)
    : expression_(gap, parent), codec_(codec), inputs_(inputs), bounds_(time_type_of(codec.type())),
      scratch_(AllocSetContextCreate(CurrentMemoryContext, "temporal_ext gap", ALLOCSET_SMALL_SIZES))
{
    assert(bounds_.has_arithmetic());
}

void Gap::evaluate()
{
    const NullableDatum gap = expression_.evaluate();
    if (gap.isnull)
        refuse_gap("the gap of island() must not be null", no_gap_hint);
    value_ = gap.value;
    MemoryContext caller = MemoryContextSwitchTo(expression_.memory());
    int sign = 0;
    if (bounds_.kind == TimeKind::calendar) {
        Interval zero{};
        sign = DatumGetInt32(DirectFunctionCall2(interval_cmp, value_, IntervalPGetDatum(&zero)));
        is_infinite_ = !DatumGetBool(DirectFunctionCall1(interval_finite, value_));
        if (sign >= 0 && !is_infinite_)
            read_interval(*DatumGetIntervalP(value_));
    } else if (bounds_.kind == TimeKind::integer) {
        shortest_ = longest_ = tick_of(bounds_.scale, value_);
        sign = sign_of(shortest_);
    } else if (bounds_.kind == TimeKind::numeric) {
        const Datum zero = NumericGetDatum(int64_to_numeric(0));
        sign = numeric_is_nan(DatumGetNumeric(value_))
                   ? -1
                   : DatumGetInt32(DirectFunctionCall2(numeric_cmp, value_, zero));
        is_infinite_ = numeric_is_inf(DatumGetNumeric(value_));
    } else {
        const double length = bounds_.type == FLOAT4OID ? DatumGetFloat4(value_) : DatumGetFloat8(value_);
        sign = std::isnan(length) ? -1 : sign_of(length);
        is_infinite_ = std::isinf(length);
    }
    MemoryContextSwitchTo(caller);
    if (sign < 0)
        refuse_gap("the gap of island() must be zero or more", no_gap_hint);
    is_zero_ = sign == 0;
}

void Gap::read_interval(const Interval &interval)
{
    if (bounds_.type == DATEOID && interval.time % USECS_PER_DAY != 0)
        refuse_gap("the gap of island() must be a whole number of days for a range of dates",
                   "To measure within days, convert the range: tsrange(lower(r), upper(r)).");
    const bool zoned = bounds_.type == TIMESTAMPTZOID;
    stride_.emplace(interval, zoned ? session_timezone : nullptr);
    // Any number of months is within a week of its mean length, and no change of the clocks exceeds two days.
    const int64 slack = (interval.month != 0 ? 9 : zoned && interval.day != 0 ? 2 : 0) * USECS_PER_DAY;
    shortest_ = stride_->mean_length() - slack;
    longest_ = stride_->mean_length() + slack;
}

// Whether the bounds of the hole are open or closed makes no difference to its length.
bool Gap::bridges(const core::Period &hole)
{
    if (is_zero_ || is_infinite_)
        return is_infinite_;
    if (bounds_.kind == TimeKind::numeric)
        return bridges_numerics(hole);
    const core::Tick end = core::tick_at(hole.start);
    const core::Tick start = core::tick_at(hole.end);
    if (start == end)
        return true;
    if (bounds_.kind == TimeKind::floating) {
        const Datum from = value_of(bounds_.scale, end);
        const Datum reach = bounds_.type == FLOAT4OID
                                ? Float4GetDatum(DatumGetFloat4(from) + DatumGetFloat4(value_))
                                : Float8GetDatum(DatumGetFloat8(from) + DatumGetFloat8(value_));
        return start <= tick_of(bounds_.scale, reach);
    }

    const bool in_days = bounds_.type == DATEOID;
    const auto is_finite = [&](core::Tick tick) {
        return in_days ? !DATE_NOT_FINITE(tick) : !TIMESTAMP_NOT_FINITE(tick);
    };
    if (bounds_.kind == TimeKind::calendar && !(is_finite(end) && is_finite(start)))
        return false;
    const core::Int128 unit = in_days ? USECS_PER_DAY : 1;
    const core::Int128 length = (core::Int128{start} - end) * unit;
    return length <= shortest_ ||
           (length <= longest_ && stride_ && start * unit <= stride_->add(end * unit, 1));
}

bool Gap::bridges_numerics(const core::Period &hole) const
{
    MemoryContextReset(scratch_);
    MemoryContext caller = MemoryContextSwitchTo(scratch_);
    const NullableDatum range = inputs_.range_of(codec_, hole, *create<RangeSpace>());
    RangeBound end;
    RangeBound start;
    bool is_empty = range.isnull;
    if (!is_empty)
        range_deserialize(codec_.type(), DatumGetRangeTypeP(range.value), &end, &start, &is_empty);
    const bool is_short =
        is_empty || DatumGetBool(DirectFunctionCall2(numeric_le, start.val,
                                                     DirectFunctionCall2(numeric_add, end.val, value_)));
    MemoryContextSwitchTo(caller);
    return is_short;
}

} // namespace temporal::aggregate
