#include "pg/period/range_codec.hpp"

namespace temporal {

using core::Period;
using core::Tick;

RangeCodec::RangeCodec(Oid range_type) : type_(lookup_type_cache(getBaseType(range_type), TYPECACHE_RANGE_INFO))
{
    if (type_->rngelemtype == nullptr)
        elog(ERROR, "type %u is not a range type", range_type);
    const Oid subtype = getBaseType(type_->rngelemtype->type_id);
    const bool default_order =
        type_->rng_cmp_proc_finfo.fn_oid == lookup_type_cache(subtype, TYPECACHE_CMP_PROC)->cmp_proc;
    scale_ = default_order ? scale_of(subtype) : Scale::rank;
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

    // Only the bounds that exist are stored.
    auto *range = reinterpret_cast<RangeType *>(space.bytes.data());
    char *end = space.bytes.data() + sizeof(RangeType);
    const auto append = [&](core::Cut cut) {
        const Tick tick = core::tick_at(cut);
        const auto narrow = static_cast<int32>(tick);
        if (width_ == 4)
            memcpy(end, &narrow, 4);
        else
            memcpy(end, &tick, 8);
        end += width_;
    };
    int flags = 0;
    if (period.start == core::no_start) {
        flags |= RANGE_LB_INF;
    } else {
        flags |= core::is_after(period.start) ? 0 : RANGE_LB_INC;
        append(period.start);
    }
    if (period.end == core::no_end) {
        flags |= RANGE_UB_INF;
    } else {
        flags |= core::is_after(period.end) ? RANGE_UB_INC : 0;
        append(period.end);
    }
    *end++ = static_cast<char>(flags);
    range->rangetypid = type_->type_id;
    SET_VARSIZE(range, end - space.bytes.data());
    return RangeTypePGetDatum(range);
}

} // namespace temporal
