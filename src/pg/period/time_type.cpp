#include "pg/period/time_type.hpp"

namespace temporal {

namespace {

constexpr auto time_types = std::to_array<TimeType>({
    {INT2OID, TimeKind::integer, Scale::int16, INT8OID},
    {INT4OID, TimeKind::integer, Scale::int32, INT8OID},
    {INT8OID, TimeKind::integer, Scale::int64, INT8OID},
    {DATEOID, TimeKind::calendar, Scale::int32, TIMESTAMPOID},
    {TIMESTAMPOID, TimeKind::calendar, Scale::int64, TIMESTAMPOID},
    {TIMESTAMPTZOID, TimeKind::calendar, Scale::int64, TIMESTAMPOID},
    {TIMEOID, TimeKind::calendar, Scale::int64, TIMEOID},
    {FLOAT4OID, TimeKind::floating, Scale::float4, FLOAT8OID},
    {FLOAT8OID, TimeKind::floating, Scale::float8, FLOAT8OID},
    {NUMERICOID, TimeKind::numeric, Scale::rank, NUMERICOID},
    {INETOID, TimeKind::address, Scale::rank, INETOID},
    {CIDROID, TimeKind::address, Scale::rank, CIDROID},
});

TimeType unknown(Oid type)
{
    return {type, TimeKind::unknown, Scale::rank, type};
}

} // namespace

TimeType time_type_of(Oid type)
{
    const auto *known = std::ranges::find(time_types, type, &TimeType::type);
    if (known != time_types.end())
        return *known;
    const Oid base = getBaseType(type);
    return base != type ? time_type_of(base) : unknown(type);
}

TimeType time_type_of(const TypeCacheEntry *range_type)
{
    if (range_type->rngelemtype == nullptr)
        elog(ERROR, "type %u is not a range type", range_type->type_id);
    const TimeType bounds = time_type_of(range_type->rngelemtype->type_id);
    const Oid default_order = lookup_type_cache(bounds.type, TYPECACHE_CMP_PROC)->cmp_proc;
    return range_type->rng_cmp_proc_finfo.fn_oid == default_order ? bounds : unknown(bounds.type);
}

} // namespace temporal
