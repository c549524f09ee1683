#include "nodes/aggregate/states/general_states.hpp"

namespace temporal::aggregate {

bool GeneralStates::can_compute(PlannerInfo *root, const Aggref *call)
{
    return call->aggtranstype != INTERNALOID || GeneralAggregate::can_combine(root, call);
}

GeneralStates::GeneralStates(PlanState *parent, size_t most_aggregates)
    : aggregates_(create_array<Aggregate>(most_aggregates).first(0)), caller_(parent->state)
{
}

size_t GeneralStates::add_aggregate(Aggref *call, const StoredArguments &arguments, bool has_inverse)
{
    has_aggregates_ |= !has_inverse;
    const Aggregate &aggregate =
        append(aggregates_, {create<GeneralAggregate>(call, caller_), arguments, false, has_inverse});
    if (aggregate.functions->has_internal_state()) {
        aggregate.functions->prepare_to_serialize();
        aggregate.functions->prepare_to_combine();
    }
    return aggregates_.size() - 1;
}

size_t GeneralStates::add_wide_decimals(Oid function, const Columns::Place &place)
{
    Aggregate &aggregate = append(aggregates_, {});
    aggregate.functions = create<GeneralAggregate>(function, caller_);
    aggregate.arguments.places = {create<Columns::Place>(place), 1};
    aggregate.takes_wide_decimals = true;
    return aggregates_.size() - 1;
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
        const GeneralAggregate &functions = *aggregates_[i].functions;
        const bool inherits = parents != nullptr && !functions.has_internal_state();
        top().states[i] = {inherits ? functions.copy_state(parents[i]) : functions.initial_state()};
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
        const Aggregate &aggregate = aggregates_[i];
        if (aggregate.takes_wide_decimals
                ? core::Decimal::is_packed(aggregate.arguments.places[0].word(row))
                : !aggregate.arguments.takes(row) || (aggregate.has_inverse && skips_inverses_))
            continue;
        assert(top().states[i].serialized.isnull);
        aggregate.arguments.pass(row, *aggregate.functions);
        aggregate.functions->advance(top().states[i], top().context);
    }
    MemoryContextSwitchTo(caller);
    ResetExprContext(caller_.scratch());
}

// The top level gets no more rows after this, since serializing may use up its state.
void GeneralStates::serialize_top(size_t number)
{
    Aggregate &aggregate = aggregates_[number];
    State &state = top().states[number];
    if (!aggregate.functions->has_internal_state() || state.datum.isnull)
        return;
    MemoryContext caller = MemoryContextSwitchTo(top().context->ecxt_per_tuple_memory);
    state.serialized = aggregate.functions->serialize(std::exchange(state.datum, {0, true}), top().context);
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
        if (!serialized.isnull)
            combined = aggregate.functions->combine(combined, serialized.value, top().context);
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
    GeneralAggregate &functions = *aggregate.functions;
    return functions.value_of(
        functions.has_internal_state() ? combine_levels(number) : top().states[number].datum, top().context);
}

} // namespace temporal::aggregate
