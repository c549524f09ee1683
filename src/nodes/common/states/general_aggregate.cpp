#include "nodes/common/states/general_aggregate.hpp"

#include "nodes/common/states/native_aggregates.hpp"

namespace temporal {

namespace {

NullableDatum initial_value(const Aggref *call, bool is_moving)
{
    HeapTuple aggregate = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));
    NullableDatum state;
    state.value = SysCacheGetAttr(AGGFNOID, aggregate,
                                  is_moving ? Anum_pg_aggregate_aggminitval : Anum_pg_aggregate_agginitval,
                                  &state.isnull);
    if (!state.isnull) {
        Oid input;
        Oid parameter;
        getTypeInputInfo(call->aggtranstype, &input, &parameter);
        state.value = OidInputFunctionCall(input, TextDatumGetCString(state.value), parameter, -1);
    }
    ReleaseSysCache(aggregate);
    return state;
}

FormData_pg_aggregate functions_of(const Aggref *call)
{
    return catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
}

} // namespace

bool GeneralAggregate::can_combine(PlannerInfo *root, const Aggref *call)
{
    const FormData_pg_aggregate functions = functions_of(call);
    return std::ranges::all_of(
        std::array{functions.aggserialfn, functions.aggdeserialfn, functions.aggcombinefn}, [&](Oid function) {
            record_plan_function_dependency(root, function);
            return OidIsValid(function) && compat::check_execute(function, owner_of(call)) == ACLCHECK_OK;
        });
}

GeneralAggregate::GeneralAggregate(Aggref *call, const AggregateCaller &caller, Functions which)
    : caller_(caller), call_(call), initial_(initial_value(call, which != Functions::plain)),
      result_length_(get_typlen(call->aggtype))
{
    FormData_pg_aggregate functions = functions_of(call);
    if (which != Functions::plain) {
        functions.aggtransfn = which == Functions::moving ? functions.aggmtransfn : functions.aggminvtransfn;
        functions.aggfinalfn = functions.aggmfinalfn;
        functions.aggfinalextra = functions.aggmfinalextra;
    }
    get_typlenbyval(call->aggtranstype, &length_, &by_value_);

    // A polymorphic function learns its types from the expression that calls it.
    std::array<Oid, FUNC_MAX_ARGS> types{};
    const int arguments = get_aggregate_argtypes(call, types.data());
    Expr *expression = nullptr;
    build_aggregate_transfn_expr(types.data(), arguments, 0, call->aggvariadic, call->aggtranstype,
                                 call->inputcollid, functions.aggtransfn, InvalidOid, &expression, nullptr);
    transition_ = prepare_call(functions.aggtransfn, expression, arguments + 1, call->inputcollid);
    if (OidIsValid(functions.aggfinalfn)) {
        const int final_arguments = functions.aggfinalextra ? arguments + 1 : 1;
        build_aggregate_finalfn_expr(types.data(), final_arguments, call->aggtranstype, call->aggtype,
                                     call->inputcollid, functions.aggfinalfn, &expression);
        final_ = prepare_call(functions.aggfinalfn, expression, final_arguments, call->inputcollid);
    }
}

GeneralAggregate::GeneralAggregate(Oid function, const AggregateCaller &caller)
    : caller_(caller), transition_(prepare_call(function, nullptr, 2, InvalidOid))
{
}

void GeneralAggregate::prepare_to_serialize()
{
    assert(has_internal_state());
    const Oid function = functions_of(call_).aggserialfn;
    check_execute_right(function, owner_of(call_), OBJECT_FUNCTION);
    Expr *expression = nullptr;
    build_aggregate_serialfn_expr(function, &expression);
    serialize_ = prepare_call(function, expression, 1, InvalidOid);
}

void GeneralAggregate::prepare_to_combine()
{
    assert(has_internal_state());
    const FormData_pg_aggregate functions = functions_of(call_);
    for (const Oid function : {functions.aggdeserialfn, functions.aggcombinefn})
        check_execute_right(function, owner_of(call_), OBJECT_FUNCTION);
    Expr *expression = nullptr;
    build_aggregate_deserialfn_expr(functions.aggdeserialfn, &expression);
    deserialize_ = prepare_call(functions.aggdeserialfn, expression, 2, InvalidOid);
    deserialize_->args[1] = {0, false};
    build_aggregate_transfn_expr(&call_->aggtranstype, 1, 0, false, INTERNALOID, call_->inputcollid,
                                 functions.aggcombinefn, InvalidOid, &expression, nullptr);
    combine_ = prepare_call(functions.aggcombinefn, expression, 2, call_->inputcollid);
}

FunctionCallInfo GeneralAggregate::prepare_call(Oid function, Expr *expression, int arguments,
                                                Oid collation) const
{
    assert(arguments <= FUNC_MAX_ARGS);
    auto *info = create<FmgrInfo>();
    fmgr_info(function, info);
    fmgr_info_set_expr(as_node(expression), info);
    auto *call = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(arguments)));
    InitFunctionCallInfoData(*call, info, static_cast<short>(arguments), collation, caller_.context(), nullptr);
    for (int i = 0; i < arguments; i++)
        call->args[i].isnull = true;
    return call;
}

NullableDatum GeneralAggregate::invoke(FunctionCallInfo call, ExprContext *owner) const
{
    caller_.prepare(call_, owner);
    call->isnull = false;
    const Datum value = FunctionCallInvoke(call);
    return {value, call->isnull};
}

GeneralAggregate::State GeneralAggregate::copy_state(State state) const
{
    if (!state.datum.isnull)
        state.datum.value = datumCopy(state.datum.value, by_value_, length_);
    return state;
}

// The rules for NULL and for who owns a state are those of the server's Agg node.
void GeneralAggregate::advance(State &state, ExprContext *owner) const
{
    FunctionCallInfo call = transition_;
    for (int i = 1; i < call->nargs && call->flinfo->fn_strict; i++)
        if (call->args[i].isnull)
            return;
    const NullableDatum old = call->args[0] = state.datum;
    if (!call->flinfo->fn_strict || !old.isnull)
        state.datum = invoke(call, owner);
    else if (state.awaits_first)
        state.datum = call->args[1];
    state.awaits_first = false;

    if (by_value_ || (!old.isnull && !state.datum.isnull && state.datum.value == old.value))
        return;
    // A read-write expanded object that already lives in the owner's memory is kept, as in the server's Agg
    // node. Any other new state is copied there.
    MemoryContext memory = owner->ecxt_per_tuple_memory;
    const bool is_in_place = DatumIsReadWriteExpandedObject(state.datum.value, state.datum.isnull, length_) &&
                             MemoryContextGetParent(DatumGetEOHP(state.datum.value)->eoh_context) == memory;
    MemoryContext caller = MemoryContextSwitchTo(memory);
    if (!state.datum.isnull && !is_in_place)
        state.datum.value = datumCopy(state.datum.value, false, length_);
    MemoryContextSwitchTo(caller);
    if (DatumIsReadWriteExpandedObject(old.value, old.isnull, length_))
        DeleteExpandedObject(old.value);
    else if (!old.isnull)
        pfree(DatumGetPointer(old.value));
}

NullableDatum GeneralAggregate::serialize(NullableDatum state, ExprContext *owner) const
{
    assert(serialize_ != nullptr);
    if (state.isnull && serialize_->flinfo->fn_strict)
        return state;
    serialize_->args[0] = state;
    return invoke(serialize_, owner);
}

NullableDatum GeneralAggregate::combine(NullableDatum state, Datum serialized, ExprContext *owner) const
{
    assert(combine_ != nullptr && CurrentMemoryContext == owner->ecxt_per_tuple_memory);
    deserialize_->args[0] = {datumCopy(serialized, false, -1), false};
    combine_->args[0] = state;
    combine_->args[1] = invoke(deserialize_, owner);
    return invoke(combine_, owner);
}

NullableDatum GeneralAggregate::value_of(NullableDatum state, ExprContext *owner) const
{
    state.value = MakeExpandedObjectReadOnly(state.value, state.isnull, length_);
    if (final_ == nullptr)
        return state;
    // Extra arguments are always NULL.
    if (final_->flinfo->fn_strict && (state.isnull || final_->nargs > 1))
        return {0, true};
    final_->args[0] = state;
    const NullableDatum value = invoke(final_, owner);
    return {MakeExpandedObjectReadOnly(value.value, value.isnull, result_length_), value.isnull};
}

NullableDatum GeneralAggregate::partial_value_of(NullableDatum state, ExprContext *owner) const
{
    if (has_internal_state())
        return serialize(state, owner);
    return {MakeExpandedObjectReadOnly(state.value, state.isnull, length_), state.isnull};
}

} // namespace temporal
