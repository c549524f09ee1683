// Defines valid_time(), which is never executed, and the functions that it is rewritten to: see
// recognize/marker_functions.hpp.
#include "functions/call_cache.hpp"
#include "pg/period/range_codec.hpp"
#include "recognize/marker_functions.hpp"

using namespace temporal;

namespace {

[[noreturn]] void refuse_execution()
{
    ereport(
        ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("valid_time() cannot be executed as a function"),
        errdetail("It marks a SELECT as sequenced, and temporal_ext replaces it when it plans that query."),
        errhint("If the library was not loaded before, it is now: run the statement again. For all sessions "
                "to have it, temporal_ext must be in shared_preload_libraries or session_preload_libraries."));
    pg_unreachable();
}

Datum last_argument(FunctionCallInfo fcinfo)
{
    fcinfo->isnull = PG_ARGISNULL(PG_NARGS() - 1);
    return PG_GETARG_DATUM(PG_NARGS() - 1);
}

} // namespace

TEMPORAL_SQL_FUNCTION(temporal_valid_time)
{
    refuse_execution();
}

// The planner calls this for each valid_time() that it meets, and it meets only those that the rewrite missed.
TEMPORAL_SQL_FUNCTION(temporal_valid_time_support)
{
    if (IsA(PG_GETARG_POINTER(0), SupportRequestSimplify))
        refuse_execution();
    PG_RETURN_POINTER(nullptr);
}

TEMPORAL_SQL_FUNCTION(temporal_period)
{
    return last_argument(fcinfo);
}

TEMPORAL_SQL_FUNCTION(temporal_grouped)
{
    return last_argument(fcinfo);
}

TEMPORAL_SQL_FUNCTION(temporal_coalesced)
{
    return last_argument(fcinfo);
}

TEMPORAL_SQL_FUNCTION(temporal_piece)
{
    if (PG_ARGISNULL(0))
        return last_argument(fcinfo);
    if (PG_ARGISNULL(1))
        return PG_GETARG_DATUM(0);
    RangeType *a = PG_GETARG_RANGE_P(0);
    const RangeCodec &codec = cached_for<RangeCodec>(fcinfo, a);
    if (codec.scale() != Scale::rank) {
        const std::optional<core::Period> first = codec.period_of(RangeTypePGetDatum(a));
        const std::optional<core::Period> second = codec.period_of(PG_GETARG_DATUM(1));
        if (first && second && !first->intersect(*second).empty())
            return codec.range_of(first->intersect(*second), *create<RangeSpace>());
    }
    PG_RETURN_RANGE_P(range_intersect_internal(codec.type(), a, PG_GETARG_RANGE_P(1)));
}

TEMPORAL_SQL_FUNCTION(temporal_valid)
{
    if (!PG_ARGISNULL(0) && PG_GETARG_INT32(0) == witness_id)
        refuse_foreign_grouping();
    PG_RETURN_BOOL(!PG_ARGISNULL(1) && !RangeIsEmpty(PG_GETARG_RANGE_P(1)));
}

TEMPORAL_SQL_FUNCTION(temporal_cut)
{
    PG_RETURN_BOOL(true);
}

// The planner would otherwise take these conditions to pass a third of the rows.
TEMPORAL_SQL_FUNCTION(temporal_passes_all)
{
    SupportRequestSelectivity *request = node_as(SupportRequestSelectivity, PG_GETARG_POINTER(0));
    if (request != nullptr)
        request->selectivity = 1;
    PG_RETURN_POINTER(request);
}
