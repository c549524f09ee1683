#include "nodes/join/fused/extreme.hpp"

#include "pg/period/period_reader.hpp"

namespace temporal::join {

bool Extreme::can_compute(const Aggref *call)
{
    const bool is_known = Function{call->aggfnoid}.is_any_of(
        {F_MIN_TEXT, F_MAX_TEXT, F_MIN_BPCHAR, F_MAX_BPCHAR, F_MIN_NUMERIC, F_MAX_NUMERIC, F_MIN_INTERVAL,
         F_MAX_INTERVAL, F_MIN_INET, F_MAX_INET});
    return is_known && call->aggdistinct == NIL && call->aggorder == NIL &&
           IsA(without_relabel(nth<TargetEntry>(call->args, 0)->expr), Var) &&
           (OidIsValid(call->inputcollid) || !type_is_collatable(call->aggtype));
}

Extreme::Extreme(const Aggref *call, const Columns::Place &place)
    : place_(place), order_(make_sort_support(
                         {call->aggtype, catalog_row<FormData_pg_aggregate>(AGGFNOID, call->aggfnoid).aggsortop,
                          call->inputcollid})),
      memory_(AllocSetContextCreate(CurrentMemoryContext, "temporal_ext extreme", ALLOCSET_SMALL_SIZES)),
      length_(get_typlen(call->aggtype))
{
}

void Extreme::add(std::span<const core::Row *const> rows)
{
    // Sorting has moved the rows but not their blobs, which therefore lie all over memory.
    constexpr size_t lookahead = 12;
    NullableDatum best = best_;
    const core::Row *last = nullptr;
    for (size_t i = 0; i < rows.size() + lookahead; i++) {
        if (i < rows.size() && rows[i] != nullptr)
            core::prefetch(DatumGetPointer(place_.value(*rows[i])));
        const core::Row *row = i >= lookahead ? rows[i - lookahead] : nullptr;
        if (row == nullptr || row == std::exchange(last, row) || place_.is_null(*row))
            continue;
        if (best.isnull || ApplySortComparator(place_.value(*row), false, best.value, false, order_) < 0)
            best = {place_.value(*row), false};
    }
    if (best.isnull || best.value == best_.value)
        return;
    MemoryContextReset(memory_);
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    best_ = {datumCopy(best.value, false, length_), false};
    MemoryContextSwitchTo(caller);
}

} // namespace temporal::join
