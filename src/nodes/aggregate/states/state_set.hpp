// A StateSet has the native and general states of aggregates that take the same rows, and gives their values.
#pragma once

#include "nodes/aggregate/states/moving_states.hpp"
#include "nodes/common/states/native_aggregates.hpp"

namespace temporal::aggregate {

class StateSet {
public:
    // A Member says where the states of one aggregate are.
    struct Member {
        std::optional<NativeForm> native;
        size_t native_number = 0; // A sum of decimals has its scale in the next native state.
        size_t general_number = 0;
        std::optional<size_t> moving_number{};
    };

    StateSet(PlanState *parent, size_t most_aggregates)
        : natives_(create_array<core::NativeAggregate>(2 * most_aggregates).first(0)),
          general_(parent, most_aggregates), moving_(general_, parent, most_aggregates)
    {
    }

    Member add_native(const NativeForm &form, const Columns::Place &input)
    {
        Member member{form, natives_.size()};
        append(natives_, input.as_input_of(form.kind, form.type));
        if (form.needs_scale())
            append(natives_, input.as_input_of(core::NativeKind::greatest, core::WordType::decimal_scale));
        if (form.is_decimal())
            member.general_number = general_.add_wide_decimals(form.wide_function(), input);
        return member;
    }

    Member add_general(Aggref *call, const StoredArguments &arguments, bool uses_inverse)
    {
        return {std::nullopt, 0, general_.add_aggregate(call, arguments, uses_inverse),
                uses_inverse ? std::optional(moving_.add_aggregate(call, arguments)) : std::nullopt};
    }

    // Drops any states that are left, and describes the set to the core.
    core::StateSpec restart(bool sweeps)
    {
        general_.clear();
        moving_.end();
        return {natives_, &general_, general_.has_aggregates(), moving_.has_aggregates() ? &moving_ : nullptr,
                sweeps};
    }

    NullableDatum value_of(const Member &member, core::NativeStates natives)
    {
        if (!member.native)
            return member.moving_number && moving_.is_in_use() ? moving_.value_of(*member.moving_number)
                                                               : general_.value_of(member.general_number);
        const core::Accumulator &state = natives[member.native_number];
        if (!member.native->is_decimal())
            return member.native->value_of(state);
        return member.native->value_of(state, natives[member.native_number + member.native->needs_scale()],
                                       general_.value_of(member.general_number));
    }

private:
    std::span<core::NativeAggregate> natives_;
    GeneralStates general_;
    MovingAggregates moving_;
};

} // namespace temporal::aggregate
