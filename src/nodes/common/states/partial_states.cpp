#include "nodes/common/states/partial_states.hpp"

namespace temporal {

using core::WordType;

namespace {

template <size_t count>
NullableDatum array_of(Oid type, std::array<Datum, count> items)
{
    return {PointerGetDatum(construct_array(items.data(), count, type, sizeof(Datum), true, TYPALIGN_DOUBLE)),
            false};
}

} // namespace

bool has_final_function(const NativeForm &form)
{
    return form.kind == core::NativeKind::float_average ||
           (form.kind == core::NativeKind::integer_sum && form.result != NativeForm::word);
}

NullableDatum partial_state(const NativeForm &form, const core::Accumulator &state, Datum total,
                            const GeneralAggregate &functions, ExprContext *owner)
{
    assert(has_final_function(form));
    if (form.kind == core::NativeKind::float_average)
        return array_of(FLOAT8OID,
                        std::array{Float8GetDatum(static_cast<double>(state.count)),
                                   Float8GetDatum(state.real.value + 0.0), Float8GetDatum(state.real.squares)});
    if (form.type == WordType::int16 || form.type == WordType::int32)
        return array_of(
            INT8OID, std::array{Int64GetDatum(state.count), Int64GetDatum(static_cast<int64>(state.integer))});
    if (state.count == 0)
        return {0, true};

    // The state is internal. We give it the total as one value, or as few as a bigint allows.
    GeneralAggregate::State internal = functions.initial_state();
    core::Int128 rest = form.is_decimal() ? 0 : state.integer;
    do {
        const auto part = static_cast<int64>(core::earlier(core::later(rest, PG_INT64_MIN), PG_INT64_MAX));
        rest -= part;
        functions.argument(0) = {form.is_decimal() ? total : Int64GetDatum(part), false};
        functions.advance(internal, owner);
        CHECK_FOR_INTERRUPTS();
    } while (rest != 0);

    // The serialized state begins with the number of values, which an average needs.
    const NullableDatum serialized = functions.serialize(internal.datum, owner);
    const uint64 count = pg_hton64(state.count);
    memcpy(VARDATA(DatumGetPointer(serialized.value)), &count, sizeof(count));
    return serialized;
}

} // namespace temporal
