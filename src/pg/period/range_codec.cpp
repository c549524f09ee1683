#include "pg/period/range_codec.hpp"

namespace temporal {

using core::Period;
using core::Tick;

RangeCodec::RangeCodec(Oid range_type) : type_(lookup_type_cache(getBaseType(range_type), TYPECACHE_RANGE_INFO))
{
    scale_ = time_type_of(type_).scale;
    discrete_ =
        type_->type_id == INT4RANGEOID || type_->type_id == INT8RANGEOID || type_->type_id == DATERANGEOID;
    width_ = scale_ == Scale::int32 ? 4 : scale_ == Scale::int64 ? 8 : 0;
}

std::optional<Period> RangeCodec::period_of_any(Datum range) const
{
    RangeBound lower;
    RangeBound upper;
    bool empty;
    range_deserialize(type_, DatumGetRangeTypeP(range), &lower, &upper, &empty);
    return empty ? std::nullopt : std::optional(period_between(lower, upper));
}

// A discrete type turns "after 5" into "before 6", except at the infinite dates.
bool RangeCodec::steps_up(const RangeBound &bound) const
{
    return discrete_ && !bound.infinite && bound.inclusive != bound.lower &&
           !(type_->type_id == DATERANGEOID && DATE_NOT_FINITE(DatumGetDateADT(bound.val)));
}

Period RangeCodec::period_between(const RangeBound &lower, const RangeBound &upper) const
{
    const auto cut = [&](const RangeBound &bound) {
        if (bound.infinite)
            return bound.lower ? core::no_start : core::no_end;
        return core::before(tick_of(scale_, bound.val)) + (bound.inclusive != bound.lower) + steps_up(bound);
    };
    return {cut(lower), cut(upper)};
}

bool RangeCodec::overflows(const RangeBound &lower, const RangeBound &upper) const
{
    const Tick last = type_->type_id == DATERANGEOID ? DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1
                      : scale_ == Scale::int32       ? PG_INT32_MAX
                                                     : PG_INT64_MAX;
    const auto at_last = [&](const RangeBound &bound) {
        return steps_up(bound) && tick_of(scale_, bound.val) >= last;
    };
    return at_last(lower) || at_last(upper);
}

Datum RangeCodec::range_of_any(const Period &period, RangeSpace &space) const
{
    if (width_ == 0 || has_own_canonical_form())
        return range_of_values(period, [&](Tick tick) { return value_of(scale_, tick); });
    return write_range(type_->type_id, width_, period, space);
}

} // namespace temporal
