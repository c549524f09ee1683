#include "nodes/aggregate/general_states.hpp"

#include "nodes/common/native_aggregates.hpp"

namespace temporal::aggregate {

namespace {

NullableDatum initial_state(const Aggref *call)
{
    HeapTuple aggregate = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));
    NullableDatum state;
    state.value = SysCacheGetAttr(AGGFNOID, aggregate, Anum_pg_aggregate_agginitval, &state.isnull);
    if (!state.isnull) {
        Oid input;
        Oid parameter;
        getTypeInputInfo(call->aggtranstype, &input, &parameter);
        state.value = OidInputFunctionCall(input, TextDatumGetCString(state.value), parameter, -1);
    }
    ReleaseSysCache(aggregate);
    return state;
}

// The server calls these functions only in a partial aggregation, and needs no right to them otherwise.
std::array<Oid, 3> partial_functions(const Aggref *call)
{
    const auto aggregate = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    return {aggregate.aggserialfn, aggregate.aggdeserialfn, aggregate.aggcombinefn};
}

} // namespace

bool GeneralStates::can_compute(PlannerInfo *root, const Aggref *call)
{
    if (call->aggkind != AGGKIND_NORMAL || call->aggdistinct != NIL || call->aggorder != NIL)
        return false;
    return call->aggtranstype != INTERNALOID || std::ranges::all_of(partial_functions(call), [&](Oid function) {
               record_plan_function_dependency(root, function);
               return OidIsValid(function) && compat::check_execute(function, owner_of(call)) == ACLCHECK_OK;
           });
}

GeneralStates::GeneralStates(PlanState *parent, size_t most_aggregates)
    : aggregates_(create_array<Aggregate>(most_aggregates).first(0)), caller_(parent->state)
{
}

FunctionCallInfo GeneralStates::prepare_call(Oid function, Expr *expression, int arguments, Oid collation)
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

size_t GeneralStates::add_aggregate(Aggref *call, std::span<Columns::Place> places)
{
    const auto functions = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    has_aggregates_ = true;
    Aggregate &aggregate = append(aggregates_, {});
    aggregate.call = call;
    if (call->aggfilter != nullptr)
        aggregate.filter = places[0];
    aggregate.arguments = places.subspan(call->aggfilter != nullptr ? 1 : 0);
    aggregate.initial = initial_state(call);
    get_typlenbyval(call->aggtranstype, &aggregate.length, &aggregate.by_value);
    aggregate.result_length = get_typlen(call->aggtype);

    // A polymorphic function learns its types from the expression that calls it.
    std::array<Oid, FUNC_MAX_ARGS> types{};
    const int arguments = get_aggregate_argtypes(call, types.data());
    Expr *expression = nullptr;
    build_aggregate_transfn_expr(types.data(), arguments, 0, call->aggvariadic, call->aggtranstype,
                                 call->inputcollid, functions.aggtransfn, InvalidOid, &expression, nullptr);
    aggregate.transition = prepare_call(functions.aggtransfn, expression, arguments + 1, call->inputcollid);
    if (OidIsValid(functions.aggfinalfn)) {
        const int final_arguments = functions.aggfinalextra ? arguments + 1 : 1;
        build_aggregate_finalfn_expr(types.data(), final_arguments, call->aggtranstype, call->aggtype,
                                     call->inputcollid, functions.aggfinalfn, &expression);
        aggregate.final = prepare_call(functions.aggfinalfn, expression, final_arguments, call->inputcollid);
    }
    if (call->aggtranstype == INTERNALOID) {
        for (const Oid function : partial_functions(call))
            check_execute_right(function, owner_of(call), OBJECT_FUNCTION);
        build_aggregate_serialfn_expr(functions.aggserialfn, &expression);
        aggregate.serialize = prepare_call(functions.aggserialfn, expression, 1, InvalidOid);
        build_aggregate_deserialfn_expr(functions.aggdeserialfn, &expression);
        aggregate.deserialize = prepare_call(functions.aggdeserialfn, expression, 2, InvalidOid);
        aggregate.deserialize->args[1] = {0, false};
        build_aggregate_transfn_expr(&call->aggtranstype, 1, 0, false, INTERNALOID, call->inputcollid,
                                     functions.aggcombinefn, InvalidOid, &expression, nullptr);
        aggregate.combine = prepare_call(functions.aggcombinefn, expression, 2, call->inputcollid);
    }
    return aggregates_.size() - 1;
}

size_t GeneralStates::add_wide_decimals(Oid function, const Columns::Place &place)
{
    Aggregate &aggregate = append(aggregates_, {});
    aggregate.arguments = {create<Columns::Place>(place), 1};
    aggregate.takes_wide_decimals = true;
    aggregate.transition = prepare_call(function, nullptr, 2, InvalidOid);
    aggregate.initial = {0, true};
    aggregate.length = aggregate.result_length = -1;
    return aggregates_.size() - 1;
}

NullableDatum GeneralStates::invoke(Aggregate &aggregate, FunctionCallInfo call)
{
    caller_.prepare(aggregate.call, top().context);
    call->isnull = false;
    const Datum value = FunctionCallInvoke(call);
    return {value, call->isnull};
}

void GeneralStates::push()
{
    for (size_t i = 0; i < aggregates_.size() && depth_ > 0; i++)
        serialize_top(i);
    const State *parents = depth_ > 0 ? top().states : nullptr;
    EState *query = caller_.query();
    MemoryContext caller = MemoryContextSwitchTo(query->es_query_cxt);
    if (depth_++ == list_length(levels_))
        levels_ = lappend(levels_, create<Level>(Level{CreateExprContext(query),
                                                       create_array<State>(aggregates_.size()).data()}));
    MemoryContextSwitchTo(top().context->ecxt_per_tuple_memory);
    for (size_t i = 0; i < aggregates_.size(); i++) {
        const Aggregate &aggregate = aggregates_[i];
        const bool inherits = parents != nullptr && aggregate.combine == nullptr;
        State &state = top().states[i] =
            inherits ? parents[i] : State{aggregate.initial, aggregate.initial.isnull};
        if (!state.datum.isnull)
            state.datum.value = datumCopy(state.datum.value, aggregate.by_value, aggregate.length);
    }
    MemoryContextSwitchTo(caller);
}

void GeneralStates::pop()
{
    assert(depth_ > 0);
    ReScanExprContext(top().context);
    depth_--;
}

void GeneralStates::clear()
{
    while (depth_ > 0)
        pop();
}

void GeneralStates::add(const core::Row &row)
{
    assert(depth_ > 0);
    MemoryContext caller = MemoryContextSwitchTo(caller_.scratch()->ecxt_per_tuple_memory);
    for (size_t i = 0; i < aggregates_.size(); i++) {
        Aggregate &aggregate = aggregates_[i];
        const std::optional<Columns::Place> &filter = aggregate.filter;
        if (aggregate.takes_wide_decimals
                ? !core::Decimal::is_packed(aggregate.arguments[0].word(row))
                : !filter || (!filter->is_null(row) && DatumGetBool(filter->value(row))))
            advance(aggregate, top().states[i], row);
    }
    MemoryContextSwitchTo(caller);
    ResetExprContext(caller_.scratch());
}

// The rules for NULL and for who owns a state are those of the server's Agg node.
void GeneralStates::advance(Aggregate &aggregate, State &state, const core::Row &row)
{
    assert(state.serialized.isnull);
    FunctionCallInfo call = aggregate.transition;
    for (size_t i = 0; i < aggregate.arguments.size(); i++) {
        call->args[i + 1] = {aggregate.arguments[i].value(row), aggregate.arguments[i].is_null(row)};
        if (call->args[i + 1].isnull && call->flinfo->fn_strict)
            return;
    }
    const NullableDatum old = call->args[0] = state.datum;
    if (!call->flinfo->fn_strict || !old.isnull)
        state.datum = invoke(aggregate, call);
    else if (state.awaits_first)
        state.datum = call->args[1];
    state.awaits_first = false;

    if (aggregate.by_value || (!old.isnull && !state.datum.isnull && state.datum.value == old.value))
        return;
    // A read-write expanded object that already lives in the level's memory is kept, as in the server's Agg
    // node. Any other new state is copied there.
    MemoryContext memory = top().context->ecxt_per_tuple_memory;
    const bool is_in_place =
        DatumIsReadWriteExpandedObject(state.datum.value, state.datum.isnull, aggregate.length) &&
        MemoryContextGetParent(DatumGetEOHP(state.datum.value)->eoh_context) == memory;
    MemoryContext caller = MemoryContextSwitchTo(memory);
    if (!state.datum.isnull && !is_in_place)
        state.datum.value = datumCopy(state.datum.value, false, aggregate.length);
    MemoryContextSwitchTo(caller);
    if (DatumIsReadWriteExpandedObject(old.value, old.isnull, aggregate.length))
        DeleteExpandedObject(old.value);
    else if (!old.isnull)
        pfree(DatumGetPointer(old.value));
}

// The top level gets no more rows after this, since serializing may use up its state.
void GeneralStates::serialize_top(size_t number)
{
    Aggregate &aggregate = aggregates_[number];
    State &state = top().states[number];
    if (aggregate.serialize == nullptr || state.datum.isnull)
        return;
    MemoryContext caller = MemoryContextSwitchTo(top().context->ecxt_per_tuple_memory);
    aggregate.serialize->args[0] = std::exchange(state.datum, {0, true});
    state.serialized = invoke(aggregate, aggregate.serialize);
    MemoryContextSwitchTo(caller);
}

// A combine function may keep or return its second argument, so that is made in the top level's memory too.
NullableDatum GeneralStates::combine_levels(size_t number)
{
    Aggregate &aggregate = aggregates_[number];
    bool is_alone = true;
    for (int depth = 0; depth < depth_ - 1; depth++)
        is_alone &= level(depth).states[number].serialized.isnull;
    if (is_alone)
        return top().states[number].datum;

    serialize_top(number);
    MemoryContext caller = MemoryContextSwitchTo(top().context->ecxt_per_tuple_memory);
    NullableDatum combined{0, true};
    for (int depth = 0; depth < depth_; depth++) {
        const NullableDatum serialized = level(depth).states[number].serialized;
        if (serialized.isnull)
            continue;
        aggregate.deserialize->args[0] = {datumCopy(serialized.value, false, -1), false};
        aggregate.combine->args[0] = combined;
        aggregate.combine->args[1] = invoke(aggregate, aggregate.deserialize);
        combined = invoke(aggregate, aggregate.combine);
    }
    MemoryContextSwitchTo(caller);
    return combined;
}

NullableDatum GeneralStates::value_of(size_t number)
{
    Aggregate &aggregate = aggregates_[number];
    assert(depth_ > 0 || aggregate.takes_wide_decimals);
    if (depth_ == 0)
        return {0, true};
    NullableDatum state = aggregate.combine != nullptr ? combine_levels(number) : top().states[number].datum;
    state.value = MakeExpandedObjectReadOnly(state.value, state.isnull, aggregate.length);
    if (aggregate.final == nullptr)
        return state;
    // Extra arguments are always NULL.
    if (aggregate.final->flinfo->fn_strict && (state.isnull || aggregate.final->nargs > 1))
        return {0, true};
    aggregate.final->args[0] = state;
    const NullableDatum value = invoke(aggregate, aggregate.final);
    return {MakeExpandedObjectReadOnly(value.value, value.isnull, aggregate.result_length), value.isnull};
}

} // namespace temporal::aggregate
