#include "nodes/aggregate/states/moving_states.hpp"

#include "nodes/common/states/native_aggregates.hpp"

namespace temporal::aggregate {

namespace {

bool holds_floats(Oid type)
{
    check_stack_depth();
    const auto form = catalog_row<FormData_pg_type>(TYPEOID, getBaseType(type));
    if (form.oid == FLOAT4OID || form.oid == FLOAT8OID || form.oid == RECORDOID ||
        form.typcategory == TYPCATEGORY_GEOMETRIC)
        return true;
    if (form.typtype != TYPTYPE_COMPOSITE)
        return OidIsValid(form.typelem) && holds_floats(form.typelem);
    TupleDesc fields = lookup_rowtype_tupdesc_copy(form.oid, -1);
    for (int i = 0; i < fields->natts; i++)
        if (!TupleDescAttr(fields, i)->attisdropped && holds_floats(TupleDescAttr(fields, i)->atttypid))
            return true;
    return false;
}

Oid moving_state_type(const Aggref *call, const FormData_pg_aggregate &functions)
{
    std::array<Oid, FUNC_MAX_ARGS> types{};
    const int arguments = get_aggregate_argtypes(const_cast<Aggref *>(call), types.data());
    return resolve_aggregate_transtype(call->aggfnoid, functions.aggmtranstype, types.data(), arguments);
}

bool have_one_image(NullableDatum a, NullableDatum b, Oid type)
{
    int16 length;
    bool by_value;
    get_typlenbyval(type, &length, &by_value);
    return a.isnull || b.isnull ? a.isnull == b.isnull : datum_image_eq(a.value, b.value, by_value, length);
}

} // namespace

bool MovingAggregates::can_compute(PlannerInfo *root, const Aggref *call)
{
    const auto functions = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    if (!OidIsValid(functions.aggminvtransfn) || functions.aggmfinalmodify != AGGMODIFY_READ_ONLY)
        return false;
    const Oid state_type = moving_state_type(call, functions);
    if (state_type == INTERNALOID && functions.aggminvtransfn >= FirstNormalObjectId)
        return false;
    List *types = lappend_oid(lappend_oid(list_copy(call->aggargtypes), state_type), call->aggtype);
    for (int i = 0; i < list_length(types); i++)
        if (holds_floats(list_nth_oid(types, i)))
            return false;
    return std::ranges::all_of(
        std::array{functions.aggmtransfn, functions.aggminvtransfn, functions.aggmfinalfn}, [&](Oid function) {
            record_plan_function_dependency(root, function);
            return !OidIsValid(function) || compat::check_execute(function, owner_of(call)) == ACLCHECK_OK;
        });
}

MovingAggregates::MovingAggregates(GeneralStates &stack, PlanState *parent, size_t most_aggregates)
    : stack_(stack), caller_(parent->state), aggregates_(create_array<Aggregate>(most_aggregates).first(0))
{
}

size_t MovingAggregates::add_aggregate(const Aggref *call, const StoredArguments &arguments)
{
    const auto functions = catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid);
    for (const Oid function : {functions.aggmtransfn, functions.aggminvtransfn, functions.aggmfinalfn})
        check_execute_right(function, owner_of(call), OBJECT_FUNCTION);
    Aggref *moving = copy_of(call);
    moving->aggtranstype = moving_state_type(call, functions);
    append(aggregates_,
           {.call = moving,
            .forward = create<GeneralAggregate>(moving, caller_, GeneralAggregate::Functions::moving),
            .inverse = create<GeneralAggregate>(moving, caller_, GeneralAggregate::Functions::inverse),
            .arguments = arguments,
            .is_strict = func_strict(functions.aggmtransfn),
            .is_trusted = moving->aggtranstype == INTERNALOID,
            .context = CreateExprContext(caller_.query()),
            .state = {},
            .rows = 0});
    return aggregates_.size() - 1;
}

bool MovingAggregates::Aggregate::takes(const core::Row &row) const
{
    return arguments.takes(row) &&
           !(is_strict && std::ranges::any_of(arguments.places,
                                              [&](const Columns::Place &place) { return place.is_null(row); }));
}

void MovingAggregates::Aggregate::restart()
{
    ReScanExprContext(context);
    MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    state = forward->initial_state();
    MemoryContextSwitchTo(caller);
    rows = 0;
}

// Returns whether the numerics and intervals among the arguments are finite, and the numerics have one scale.
bool MovingAggregates::has_plain_values(const Aggregate &aggregate, core::RowSpan block) const
{
    for (size_t argument = 0; argument < aggregate.arguments.places.size(); argument++) {
        const Columns::Place &place = aggregate.arguments.places[argument];
        const Oid type = getBaseType(list_nth_oid(aggregate.call->aggargtypes, static_cast<int>(argument)));
        std::optional<Datum> common_scale;
        for (size_t i = 0; i < block.size() && (type == NUMERICOID || type == INTERVALOID); i++) {
            CHECK_FOR_INTERRUPTS();
            ResetExprContext(caller_.scratch());
            if (place.is_null(block[i]))
                continue;
            const Datum value = place.value(block[i]);
            if (type == INTERVALOID
                    ? !DatumGetBool(DirectFunctionCall1(interval_finite, value))
                    : numeric_is_nan(DatumGetNumeric(value)) || numeric_is_inf(DatumGetNumeric(value)))
                return false;
            const Datum scale = type == NUMERICOID ? DirectFunctionCall1(numeric_scale, value) : 0;
            if (std::exchange(common_scale, scale).value_or(scale) != scale)
                return false;
        }
    }
    return true;
}

// Returns whether a few pairs of rows give the same state in both orders. Only rows that are valid together are
// tried, since others might raise an error that the query should not.
bool MovingAggregates::ignores_order(const Aggregate &aggregate, core::RowSpan block) const
{
    const auto have_same_arguments = [&](const core::Row &a, const core::Row &b) {
        int argument = 0;
        return std::ranges::all_of(aggregate.arguments.places, [&](const Columns::Place &place) {
            return have_one_image({place.value(a), place.is_null(a)}, {place.value(b), place.is_null(b)},
                                  list_nth_oid(aggregate.call->aggargtypes, argument++));
        });
    };
    const auto state_after = [&](const core::Row &first, const core::Row &second) {
        MemoryContext scratch = MemoryContextSwitchTo(aggregate.context->ecxt_per_tuple_memory);
        GeneralAggregate::State state = aggregate.forward->initial_state();
        MemoryContextSwitchTo(scratch);
        for (const core::Row *row : {&first, &second}) {
            aggregate.arguments.pass(*row, *aggregate.forward);
            aggregate.forward->advance(state, aggregate.context);
        }
        return state.datum;
    };

    const core::Row *longest = nullptr; // Of the rows of its group so far, this one ends last.
    int trials = 8;
    for (size_t i = 0; i < block.size() && trials > 0; i++) {
        CHECK_FOR_INTERRUPTS();
        ResetExprContext(caller_.scratch());
        const core::Row &row = block[i];
        if (!aggregate.takes(row))
            continue;
        const bool overlaps = longest != nullptr && longest->group == row.group && row.start() < longest->end();
        if (overlaps && !have_same_arguments(*longest, row) && trials-- > 0 &&
            !have_one_image(state_after(*longest, row), state_after(row, *longest),
                            aggregate.call->aggtranstype))
            return false;
        if (!overlaps || row.end() > longest->end())
            longest = &row;
    }
    return true;
}

bool MovingAggregates::begin(core::RowSpan block)
{
    MemoryContext caller = MemoryContextSwitchTo(caller_.scratch()->ecxt_per_tuple_memory);
    is_in_use_ = std::ranges::all_of(aggregates_, [&](const Aggregate &aggregate) {
        return aggregate.is_trusted || (has_plain_values(aggregate, block) && ignores_order(aggregate, block));
    });
    MemoryContextSwitchTo(caller);
    for (Aggregate &aggregate : aggregates_)
        aggregate.restart();
    stack_.set_skips_inverses(is_in_use_);
    return is_in_use_;
}

// As in the server's WindowAgg node, the last row is not taken out: the state starts over.
bool MovingAggregates::change(const core::Row &row, int rows)
{
    bool has_states = true;
    MemoryContext caller = MemoryContextSwitchTo(caller_.scratch()->ecxt_per_tuple_memory);
    for (Aggregate &aggregate : aggregates_) {
        if (!aggregate.takes(row))
            continue;
        if ((aggregate.rows += rows) == 0) {
            aggregate.restart();
            continue;
        }
        const GeneralAggregate &functions = rows > 0 ? *aggregate.forward : *aggregate.inverse;
        aggregate.arguments.pass(row, functions);
        functions.advance(aggregate.state, aggregate.context);
        has_states &= !aggregate.state.datum.isnull;
    }
    MemoryContextSwitchTo(caller);
    ResetExprContext(caller_.scratch());
    return has_states;
}

void MovingAggregates::end()
{
    is_in_use_ = false;
    stack_.set_skips_inverses(false);
}

NullableDatum MovingAggregates::value_of(size_t number) const
{
    assert(is_in_use_);
    const Aggregate &aggregate = aggregates_[number];
    return aggregate.forward->value_of(aggregate.state.datum, aggregate.context);
}

} // namespace temporal::aggregate
