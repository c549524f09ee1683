#include "nodes/join/grouping/sorted_input.hpp"

#include "nodes/common/states/native_aggregates.hpp"

namespace temporal::join {

bool SortedInput::has_small_state(const Aggref *call)
{
    Aggref unsorted = *call;
    unsorted.aggdistinct = unsorted.aggorder = NIL;
    return NativeForm::of(&unsorted).has_value();
}

// The group's number is the last column, and the first or last sort key.
SortedInput::SortedInput(const Aggref *call)
    : call_(call), is_by_group_(!has_small_state(call)), memory_(CurrentMemoryContext),
      order_(list_copy(call->aggdistinct != NIL ? call->aggdistinct : call->aggorder)),
      targets_(list_copy(call->args))
{
    SortGroupClause *by_group = makeNode(SortGroupClause);
    by_group->sortop = Int4LessOperator;
    TargetEntry *group = add_target(targets_, make_integer(0));
    by_group->tleSortGroupRef = assignSortGroupRef(group, targets_);
    order_ = is_by_group_ ? lcons(by_group, order_) : lappend(order_, by_group);

    comparisons_ = create_array<SortSupportData>(list_length(order_)).first(0);
    for (SortGroupClause *clause : Each<SortGroupClause>(order_)) {
        const TargetEntry *target = get_sortgroupclause_tle(clause, targets_);
        SortSupportData &comparison = append(comparisons_, {});
        comparison.ssup_cxt = memory_;
        comparison.ssup_collation = exprCollation(as_node(target->expr));
        comparison.ssup_nulls_first = clause->nulls_first;
        comparison.ssup_attno = target->resno;
        PrepareSortSupportFromOrderingOp(clause->sortop, &comparison);
    }

    TupleDesc columns = ExecTypeFromTL(targets_);
    input_ = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(columns, &TTSOpsVirtual));
    current_ = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
    previous_ = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
}

void SortedInput::begin_sort(size_t memory)
{
    const auto kilobytes = static_cast<int>(std::clamp<size_t>(memory / 1024, 64, MAX_KILOBYTES));
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    const size_t count = comparisons_.size();
    std::array<AttrNumber, FUNC_MAX_ARGS + 1> columns{};
    std::array<Oid, FUNC_MAX_ARGS + 1> operators{};
    std::array<Oid, FUNC_MAX_ARGS + 1> collations{};
    std::array<bool, FUNC_MAX_ARGS + 1> nulls_first{};
    assert(count <= columns.size());
    for (size_t i = 0; i < count; i++) {
        columns[i] = comparisons_[i].ssup_attno;
        operators[i] = nth<SortGroupClause>(order_, static_cast<int>(i))->sortop;
        collations[i] = comparisons_[i].ssup_collation;
        nulls_first[i] = comparisons_[i].ssup_nulls_first;
    }
    sort_ = tuplesort_begin_heap(input_->tts_tupleDescriptor, static_cast<int>(count), columns.data(),
                                 operators.data(), collations.data(), nulls_first.data(), kilobytes, nullptr,
                                 TUPLESORT_NONE);
    MemoryContextSwitchTo(caller);
}

void SortedInput::add(uint32 group, std::span<const Vector> values, size_t row, size_t memory)
{
    assert(!is_sorted_ && static_cast<int>(values.size()) + 1 == input_->tts_nvalid);
    for (size_t i = 0; i < values.size(); i++) {
        input_->tts_values[i] = values[i].values[row];
        input_->tts_isnull[i] = values[i].nulls[row];
    }
    input_->tts_values[values.size()] = UInt32GetDatum(group);
    input_->tts_isnull[values.size()] = false;
    if (sort_ == nullptr)
        begin_sort(memory);
    tuplesort_puttupleslot(sort_, input_);
}

uint32 SortedInput::group()
{
    if (sort_ != nullptr && !std::exchange(is_sorted_, true)) {
        tuplesort_performsort(sort_);
        advance();
    }
    return TupIsNull(current_) ? core::no_group
                               : DatumGetUInt32(current_->tts_values[current_->tts_nvalid - 1]);
}

void SortedInput::advance()
{
    // The copy of a row outlasts the one after it, with which it is compared.
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    do {
        CHECK_FOR_INTERRUPTS();
        std::swap(current_, previous_);
        if (!tuplesort_gettupleslot(sort_, true, true, current_, nullptr))
            break;
        slot_getallattrs(current_);
    } while (call_->aggdistinct != NIL && !TupIsNull(previous_) && repeats_previous());
    MemoryContextSwitchTo(caller);
}

bool SortedInput::repeats_previous() const
{
    return std::ranges::all_of(comparisons_, [&](SortSupportData &comparison) {
        const int column = comparison.ssup_attno - 1;
        return ApplySortComparator(previous_->tts_values[column], previous_->tts_isnull[column],
                                   current_->tts_values[column], current_->tts_isnull[column],
                                   &comparison) == 0;
    });
}

void SortedInput::clear()
{
    ExecClearTuple(current_);
    ExecClearTuple(previous_);
    if (sort_ != nullptr)
        tuplesort_end(std::exchange(sort_, nullptr));
    is_sorted_ = false;
}

} // namespace temporal::join
