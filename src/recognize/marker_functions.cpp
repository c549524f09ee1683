#include "recognize/marker_functions.hpp"

namespace temporal {

namespace {

// The C symbols are indexed by Marker. The internal functions have the same names in SQL.
constexpr std::array symbols{"",
                             "temporal_valid_time",
                             "temporal_island",
                             "temporal_period",
                             "temporal_piece",
                             "temporal_valid",
                             "temporal_cut",
                             "temporal_grouped",
                             "temporal_coalesced",
                             "temporal_islanded",
                             "temporal_range"};

const char *name_of(Marker function)
{
    return function == Marker::valid_time ? "valid_time" : symbols[static_cast<size_t>(function)];
}

Marker marker_in(HeapTuple function)
{
    if (reinterpret_cast<Form_pg_proc>(GETSTRUCT(function))->prolang != ClanguageId)
        return Marker::none;
    bool is_null;
    char *symbol = TextDatumGetCString(SysCacheGetAttr(PROCOID, function, Anum_pg_proc_prosrc, &is_null));
    const auto *found =
        std::ranges::find_if(symbols, [&](const char *known) { return strcmp(known, symbol) == 0; });
    pfree(symbol);
    return found == symbols.end() ? Marker::none : static_cast<Marker>(found - symbols.begin());
}

} // namespace

bool markers_travel = false;

Marker marker_of(const void *node)
{
    const auto *call = static_cast<const FuncExpr *>(node);
    if (node == nullptr || !IsA(node, FuncExpr) || call->funcid < FirstNormalObjectId)
        return Marker::none;
    HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));
    if (!HeapTupleIsValid(function))
        return Marker::none;
    const Marker marker = marker_in(function);
    ReleaseSysCache(function);
    return marker;
}

bool is_group_period(const void *node)
{
    const Marker marker = marker_of(node);
    return marker == Marker::grouped || marker == Marker::coalesced || marker == Marker::islanded;
}

bool is_witness(const void *node)
{
    return marker_of(node) == Marker::valid && marker_id(node) == witness_id;
}

int marker_id(const void *call)
{
    const Const *id = node_as(Const, call_of(call).argument(0));
    return id == nullptr || id->constisnull ? 0 : DatumGetInt32(id->constvalue);
}

SplitMode split_mode(const void *split)
{
    assert(marker_of(split) == Marker::split);
    const Const *mode = node_as(Const, call_of(split).argument(1));
    return static_cast<SplitMode>(mode == nullptr ? 0 : DatumGetInt32(mode->constvalue));
}

void refuse_foreign_grouping()
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("a grouping by valid_time() could not be planned as TemporalAggregate"),
            errdetail("Another extension has planned this grouping in its own way."),
            errhint("%s", other_planner_hint));
    pg_unreachable();
}

void refuse_lateral_input()
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("an input of a sequenced outer join or EXISTS cannot refer laterally to the other input"),
            errhint("Link the two by a condition in the ON clause, or in the WHERE clause of the EXISTS."));
    pg_unreachable();
}

FuncExpr *carrier_call(const void *node)
{
    if (node == nullptr || !IsA(node, PlaceHolderVar))
        return nullptr;
    Expr *carried = static_cast<const PlaceHolderVar *>(node)->phexpr;
    return marker_of(carried) == Marker::period ? castNode(FuncExpr, carried) : nullptr;
}

MarkerCalls::MarkerCalls(const FuncExpr *marker)
    : schema_(get_func_namespace(marker->funcid)), range_type_(getBaseType(marker->funcresulttype))
{
}

Oid MarkerCalls::find(Marker function, int arguments) const
{
    CatCList *candidates = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name_of(function)));
    Oid found = InvalidOid;
    for (int i = 0; i < candidates->n_members; i++) {
        HeapTuple candidate = &candidates->members[i]->tuple;
        const auto *form = reinterpret_cast<Form_pg_proc>(GETSTRUCT(candidate));
        if (form->pronamespace == schema_ && form->pronargs == arguments &&
            (form->prorettype == ANYRANGEOID || form->prorettype == BOOLOID) &&
            marker_in(candidate) == function)
            found = form->oid;
    }
    ReleaseSysCacheList(candidates);
    return found;
}

Expr *MarkerCalls::call(Marker function, List *arguments) const
{
    const Oid found = find(function, list_length(arguments));
    if (!OidIsValid(found))
        ereport(
            ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
            errmsg("function %s is missing from the schema of valid_time", name_of(function)),
            errhint(
                "Keep the functions of temporal_ext together; ALTER EXTENSION ... SET SCHEMA moves them all."));
    const Oid type = function == Marker::valid || function == Marker::split ? BOOLOID : range_type_;
    return make_call(found, type, arguments);
}

Expr *MarkerCalls::call(Marker function, int id, List *arguments) const
{
    return call(function, lcons(make_integer(id), list_copy(arguments)));
}

} // namespace temporal
