#include "pg/input/child_scan.hpp"

#include "core/base/host.hpp"

namespace temporal {

namespace {

uint8 alignment_of(char code)
{
    return code == TYPALIGN_DOUBLE  ? ALIGNOF_DOUBLE
           : code == TYPALIGN_INT   ? ALIGNOF_INT
           : code == TYPALIGN_SHORT ? ALIGNOF_SHORT
                                    : 1;
}

// A value with a short header is not aligned; its first byte tells it from padding.
const char *aligned(const char *place, int16 length, uint8 alignment)
{
    return length == -1 && *place != 0 ? place
                                       : place + (-reinterpret_cast<uintptr_t>(place) & (alignment - 1));
}

void fetch_all(std::span<const char *> rows, int offset, bool by_value, int16 length, Datum *values)
{
    const auto fetch = [&](bool is_word, int size) {
        for (size_t i = 0; i < rows.size(); i++)
            values[i] = fetch_att(rows[i] + offset, is_word, size);
    };
    // The usual lengths get loops of their own.
    if (by_value && length == sizeof(int64))
        fetch(true, sizeof(int64));
    else if (by_value && length == sizeof(int32))
        fetch(true, sizeof(int32));
    else
        fetch(by_value, length);
}

} // namespace

ChildScan::ChildScan(PlanState *child) : child_(child)
{
    // Under EvalPlanQual a scan returns one given row, not those of a page.
    if (IsA(child, SeqScanState) && child->qual == nullptr && child->state->es_epq_active == nullptr &&
        castNode(SeqScanState, child)->ss.ss_currentRelation->rd_tableam == GetHeapamTableAmRoutine())
        plan_page_reads();
}

void ChildScan::plan_page_reads()
{
    TupleDesc table = RelationGetDescr(castNode(SeqScanState, child_)->ss.ss_currentRelation);
    const auto attributes = create_array<Attribute>(table->natts);
    int offset = 0;
    for (int i = 0; i < table->natts; i++) {
        const FormData_pg_attribute *attribute = TupleDescAttr(table, i);
        const uint8 alignment = alignment_of(attribute->attalign);
        offset = offset < 0 || offset > BLCKSZ || attribute->attlen < 0
                     ? -1
                     : static_cast<int>(TYPEALIGN(alignment, offset));
        attributes[i] = {attribute->attlen, alignment, attribute->attbyval, -1, static_cast<int16>(offset)};
        offset += offset < 0 ? 0 : attribute->attlen;
    }

    int last = 0;
    for (const TargetEntry *entry : Each<TargetEntry>(child_->plan->targetlist)) {
        const Var *var = node_as(Var, entry->expr);
        if (var == nullptr || var->varattno <= 0 || attributes[var->varattno - 1].column >= 0)
            return;
        attributes[var->varattno - 1].column = static_cast<int16>(entry->resno - 1);

        last = std::max<int>(last, var->varattno);
    }
    attributes_ = attributes.first(last);

    slot_ = ExecInitExtraTupleSlot(child_->state, ExecGetResultType(child_), &TTSOpsVirtual);
    ExecStoreAllNullTuple(slot_);
}

bool ChildScan::is_empty()
{
    if (looked_ahead_ == nullptr && !ended_) {
        looked_ahead_ = ExecProcNode(child_);
        ended_ = TupIsNull(looked_ahead_);
    }
    return ended_;
}

TupleTableSlot *ChildScan::next_from_child()
{
    if (is_empty())
        return nullptr;
    TupleTableSlot *row = std::exchange(looked_ahead_, nullptr);
    slot_getallattrs(row);
    if (slot_ != nullptr)
        take_page();
    return row;
}

void ChildScan::take_page()
{
    auto *scan = reinterpret_cast<HeapScanDesc>(castNode(SeqScanState, child_)->ss.ss_currentScanDesc);
    if ((scan->rs_base.rs_flags & SO_ALLOW_PAGEMODE) == 0)
        return;
    assert(BufferIsValid(scan->rs_cbuf) && scan->rs_cindex < scan->rs_ntuples);
    page_ = BufferGetPage(scan->rs_cbuf);
    next_on_page_ = scan->rs_vistuples + scan->rs_cindex + 1;
    page_end_ = scan->rs_vistuples + scan->rs_ntuples;
    scan->rs_cindex = scan->rs_ntuples - 1;

    // Rows lie from the end of the page backwards, and nothing has touched them if all are known to be visible.
    constexpr int cache_line = 64;
    for (int offset = BLCKSZ - cache_line; offset >= reinterpret_cast<PageHeader>(page_)->pd_upper;
         offset -= cache_line)
        core::prefetch(static_cast<char *>(page_) + offset);

    for (const OffsetNumber *row = next_on_page_; row != page_end_; row++)
        pgstat_count_heap_getnext(scan->rs_base.rs_rd);
    if (child_->instrument != nullptr)
        InstrUpdateTupleCount(child_->instrument, static_cast<double>(page_end_ - next_on_page_));
}

const PlainRows &ChildScan::next_plain(size_t most)
{
    assert(is_within_page());
    if (plain_.values == nullptr)
        plain_.values = static_cast<Datum *>(palloc(slot_->tts_nvalid * PlainRows::capacity * sizeof(Datum)));

    std::array<const char *, PlainRows::capacity> cursors; // NOLINT: filled as far as it is read
    const OffsetNumber *lines = next_on_page_;
    size_t count = 0;
    for (most = std::min<size_t>(most, page_end_ - lines); count < most; count++) {
        HeapTupleHeader tuple = tuple_at(lines[count]);
        if ((tuple->t_infomask & HEAP_HASNULL) != 0 || HeapTupleHeaderGetNatts(tuple) < attributes_.size())
            break;
        cursors[count] = reinterpret_cast<const char *>(tuple) + tuple->t_hoff;
    }
    next_on_page_ += count;
    plain_.count = count;

    // The cursors stay at the start of each row for as long as the offsets are the same in all.
    const std::span rows(cursors.data(), count);
    int fixed_length = 0;
    for (const Attribute attribute : attributes_) {
        Datum *values = attribute.column >= 0 ? plain_.column(attribute.column) : nullptr;
        if (attribute.offset >= 0) {
            fixed_length = attribute.offset + attribute.length;
            if (values != nullptr)
                fetch_all(rows, attribute.offset, attribute.by_value, attribute.length, values);
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            const char *value = aligned(rows[i] + fixed_length, attribute.length, attribute.alignment);
            if (values != nullptr)
                values[i] = fetch_att(value, attribute.by_value, attribute.length);
            rows[i] = att_addlength_pointer(value, attribute.length, value);
        }
        fixed_length = 0;
    }
    return plain_;
}

TupleTableSlot *ChildScan::plain_row(size_t row) const
{
    assert(row < plain_.count);
    for (int column = 0; column < slot_->tts_nvalid; column++) {
        slot_->tts_values[column] = plain_.column(column)[row];
        slot_->tts_isnull[column] = false;
    }
    return slot_;
}

TupleTableSlot *ChildScan::next_from_page()
{
    HeapTupleHeader tuple = tuple_at(*next_on_page_++);
    const char *data = reinterpret_cast<const char *>(tuple) + tuple->t_hoff;
    const bool has_nulls = (tuple->t_infomask & HEAP_HASNULL) != 0;
    const size_t present = HeapTupleHeaderGetNatts(tuple);
    for (size_t i = 0; i < attributes_.size(); i++) {
        const Attribute &attribute = attributes_[i];
        NullableDatum value{0, true};
        if (i >= present) [[unlikely]] {
            // The column was added after the row was written.
            TupleDesc table = RelationGetDescr(castNode(SeqScanState, child_)->ss.ss_currentRelation);
            value.value = getmissingattr(table, static_cast<int>(i + 1), &value.isnull);
        } else if (!has_nulls || !att_isnull(static_cast<int>(i), tuple->t_bits)) {
            data = aligned(data, attribute.length, attribute.alignment);
            value = {fetch_att(data, attribute.by_value, attribute.length), false};
            data = att_addlength_pointer(data, attribute.length, data);
        }
        if (attribute.column >= 0) {
            slot_->tts_values[attribute.column] = value.value;
            slot_->tts_isnull[attribute.column] = value.isnull;
        }
    }
    return slot_;
}

void ChildScan::restart(PlanState *parent)
{
    looked_ahead_ = nullptr;
    ended_ = false;
    next_on_page_ = page_end_ = nullptr;
    if (parent->chgParam != nullptr)
        UpdateChangedParamSet(child_, parent->chgParam);
    // A child with changed parameters is rescanned by its next ExecProcNode.
    if (child_->chgParam == nullptr)
        ExecReScan(child_);
}

} // namespace temporal
