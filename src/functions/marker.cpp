// Defines valid_time() and island(), which are never executed, and the functions that they are rewritten to:
// see recognize/marker_functions.hpp.
#include "functions/call_cache.hpp"
#include "pg/period/range_codec.hpp"
#include "pg/period/reversal.hpp"
#include "recognize/marker_functions.hpp"

using namespace temporal;

namespace {

[[noreturn]] void refuse_execution(const char *name, bool is_in_query)
{
    const char *detail = "It marks a SELECT, and has no value in an index, a constraint or any other "
                         "expression outside a query.";
    const char *hint =
        "Use the period itself: its column, or a constructor such as daterange(valid_from, valid_to).";
    if (is_in_query) {
        detail = "It marks a SELECT as sequenced, and temporal_ext replaces it when it plans that query.";
        hint = "If the library was not loaded before, it is now: run the statement again. For all sessions to "
               "have it, temporal_ext must be in shared_preload_libraries or session_preload_libraries. In a "
               "SQL function without FROM, intersect the periods with * instead.";
    }
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("%s() cannot be executed as a function", name), errdetail("%s", detail),
            errhint("%s", hint));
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
    refuse_execution("valid_time", false);
}

TEMPORAL_SQL_FUNCTION(temporal_island)
{
    refuse_execution("island", false);
}

// The planner calls this for each marker that it meets, and it meets only those that the rewrite missed.
TEMPORAL_SQL_FUNCTION(temporal_valid_time_support)
{
    if (const SupportRequestSimplify *request = node_as(SupportRequestSimplify, PG_GETARG_POINTER(0));
        request != nullptr && !markers_travel)
        refuse_execution(marker_of(request->fcall) == Marker::island ? "island" : "valid_time",
                         request->root != nullptr);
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

TEMPORAL_SQL_FUNCTION(temporal_islanded)
{
    fcinfo->isnull = PG_ARGISNULL(0);
    return PG_GETARG_DATUM(0);
}

TEMPORAL_SQL_FUNCTION(temporal_range)
{
    enum Argument { model, lower_bound, upper_bound, brackets, item, filter };
    TypeCacheEntry *type = range_get_typcache(fcinfo, get_fn_expr_rettype(fcinfo->flinfo));
    const text *given = PG_ARGISNULL(brackets) ? nullptr : PG_GETARG_TEXT_PP(brackets);
    const char *ends = given != nullptr && VARSIZE_ANY_EXHDR(given) == 2 ? VARDATA_ANY(given) : "";
    if ((ends[0] != '[' && ends[0] != '(') || (ends[1] != ']' && ends[1] != ')'))
        ereport(ERROR, errcode(given != nullptr ? ERRCODE_SYNTAX_ERROR : ERRCODE_DATA_EXCEPTION),
                errmsg("invalid range bound flags"), errhint("Use \"[]\", \"[)\", \"(]\" or \"()\"."));
    const RangeBound lower{PG_GETARG_DATUM(lower_bound), PG_ARGISNULL(lower_bound), ends[0] == '[', true};
    const RangeBound upper{PG_GETARG_DATUM(upper_bound), PG_ARGISNULL(upper_bound), ends[1] == ']', false};
    if (!lower.infinite && !upper.infinite && !PG_ARGISNULL(item) && !PG_ARGISNULL(filter) &&
        DatumGetInt32(FunctionCall2Coll(&type->rng_cmp_proc_finfo, type->rng_collation, lower.val, upper.val)) >
            0)
        raise_reversal(type, lower.val, upper.val,
                       {text_to_cstring(PG_GETARG_TEXT_PP(item)), text_to_cstring(PG_GETARG_TEXT_PP(filter))});
    PG_RETURN_RANGE_P(compat::make_range(type, lower, upper));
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
