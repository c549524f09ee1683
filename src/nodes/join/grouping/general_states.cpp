#include "nodes/join/grouping/general_states.hpp"

namespace temporal::join {

GeneralAggregate *GeneralStates::functions_for(Aggref *call, const AggregateCaller &caller)
{
    auto *functions = create<GeneralAggregate>(call, caller);
    if (DO_AGGSPLIT_SKIPFINAL(call->aggsplit) && functions->has_internal_state())
        functions->prepare_to_serialize();
    return functions;
}

GeneralStates::GeneralStates(Aggref *call, const AggregateCaller &caller, ExprContext *owner, ServerHost &host)
    : functions_(functions_for(call, caller)), is_partial_(DO_AGGSPLIT_SKIPFINAL(call->aggsplit)),
      owner_(owner), scratch_(caller.scratch()), states_(host)
{
    if (SortedInput::is_needed_by(call))
        sorted_ = create<SortedInput>(call);
    if (DistinctValues::can_sift_for(call))
        distinct_ = create<DistinctValues>(call, host, scratch_);
    // There is then one state at a time, which is freed before the next.
    if (sorted_ != nullptr && sorted_->is_by_group())
        owner_ = CreateExprContext(caller.query());
}

GeneralStates::GeneralStates(Oid function, const AggregateCaller &caller, ExprContext *owner, ServerHost &host)
    : functions_(create<GeneralAggregate>(function, caller)), owner_(owner), scratch_(caller.scratch()),
      states_(host)
{
}

GeneralAggregate::State GeneralStates::initial_state() const
{
    MemoryContext caller = MemoryContextSwitchTo(owner_->ecxt_per_tuple_memory);
    const GeneralAggregate::State state = functions_->initial_state();
    MemoryContextSwitchTo(caller);
    return state;
}

GeneralAggregate::State &GeneralStates::state_of(uint32 group)
{
    while (states_.size() <= group)
        states_.push_back(initial_state());
    return states_[group];
}

void GeneralStates::advance(GeneralAggregate::State &state) const
{
    CHECK_FOR_INTERRUPTS();
    MemoryContext caller = MemoryContextSwitchTo(scratch_->ecxt_per_tuple_memory);
    functions_->advance(state, owner_);
    MemoryContextSwitchTo(caller);
    reset_if_used(scratch_->ecxt_per_tuple_memory);
}

void GeneralStates::add(Selection rows, const uint32 *group_of, std::span<const Vector> arguments,
                        const Limits &limits)
{
    const auto [at_once, to_sort] = distinct_ != nullptr
                                        ? distinct_->sift(rows, group_of, arguments[0], limits.host)
                                    : sorted_ != nullptr ? DistinctValues::Sifted{{}, rows}
                                                         : DistinctValues::Sifted{rows, {}};
    for (const size_t row : at_once) {
        for (size_t i = 0; i < arguments.size(); i++)
            functions_->argument(i) = arguments[i][row];
        advance(state_of(group_of[row]));
    }
    if (sorted_ == nullptr)
        return;
    for (const size_t row : to_sort)
        sorted_->add(group_of[row], arguments, row, limits.sort);
}

void GeneralStates::take_sorted_arguments() const
{
    for (int i = 0; i < sorted_->arguments(); i++)
        functions_->argument(i) = sorted_->argument(i);
}

NullableDatum GeneralStates::value_of(uint32 group)
{
    GeneralAggregate::State state{};
    if (sorted_ != nullptr && sorted_->is_by_group()) {
        ReScanExprContext(owner_);
        for (state = initial_state(); sorted_->group() == group; sorted_->advance()) {
            take_sorted_arguments();
            advance(state);
        }
    } else {
        for (; sorted_ != nullptr && sorted_->group() != core::no_group; sorted_->advance()) {
            take_sorted_arguments();
            advance(state_of(sorted_->group()));
        }
        state = group < states_.size() ? states_[group] : initial_state();
    }
    return is_partial_ ? functions_->partial_value_of(state.datum, owner_)
                       : functions_->value_of(state.datum, owner_);
}

void GeneralStates::clear()
{
    states_.clear();
    if (distinct_ != nullptr)
        distinct_->clear();
    if (sorted_ != nullptr)
        sorted_->clear();
}

} // namespace temporal::join
