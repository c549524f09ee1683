#include "pg/internals/page_rows.hpp"

#include "core/base/host.hpp"
#include "pg/base/settings.hpp"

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

// Returns the number of leading attributes, up to a limit, that a row has and that are not NULL.
int leading_values(HeapTupleHeader tuple, int limit)
{
    limit = std::min<int>(limit, HeapTupleHeaderGetNatts(tuple));
    for (int byte = 0; (tuple->t_infomask & HEAP_HASNULL) != 0 && 8 * byte < limit; byte++)
        if (tuple->t_bits[byte] != 0xFF)
            return std::min(limit, 8 * byte + std::countr_one(tuple->t_bits[byte]));
    return limit;
}

HeapTupleHeader tuple_at(Page page, OffsetNumber line)
{
    return reinterpret_cast<HeapTupleHeader>(PageGetItem(page, PageGetItemId(page, line)));
}

} // namespace

PageRows *PageRows::of(PlanState *plan)
{
    // Under EvalPlanQual a scan returns one given row, and not those of a page.
    SeqScanState *scan = node_as(SeqScanState, plan);
    if (!settings::page_reads || scan == nullptr || plan->qual != nullptr ||
        plan->state->es_epq_active != nullptr ||
        scan->ss.ss_currentRelation->rd_tableam != GetHeapamTableAmRoutine())
        return nullptr;

    TupleDesc table = RelationGetDescr(scan->ss.ss_currentRelation);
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
    for (const TargetEntry *entry : Each<TargetEntry>(plan->plan->targetlist)) {
        const Var *var = node_as(Var, entry->expr);
        if (var == nullptr || var->varattno <= 0 || attributes[var->varattno - 1].column >= 0)
            return nullptr;
        attributes[var->varattno - 1].column = static_cast<int16>(entry->resno - 1);
        last = std::max<int>(last, var->varattno);
    }

    auto *rows = create<PageRows>();
    rows->scan_ = scan;
    rows->attributes_ = attributes.first(last);
    rows->slot_ =
        ExecStoreAllNullTuple(ExecInitExtraTupleSlot(plan->state, ExecGetResultType(plan), &TTSOpsVirtual));
    const size_t cells = rows->slot_->tts_nvalid * PlainRows::capacity;
    rows->values_ = static_cast<Datum *>(palloc(cells * sizeof(Datum)));
    rows->nulls_ = static_cast<bool *>(palloc(cells * sizeof(bool)));
    return rows;
}

void PageRows::take_rest_of_page()
{
    auto *scan = reinterpret_cast<HeapScanDesc>(scan_->ss.ss_currentScanDesc);
    count_ = 0;
    if ((scan->rs_base.rs_flags & SO_ALLOW_PAGEMODE) == 0)
        return;
    assert(BufferIsValid(scan->rs_cbuf) && scan->rs_cindex < scan->rs_ntuples);
    Page page = BufferGetPage(scan->rs_cbuf);
    // The rows lie at the end of the page. If the page is all-visible the scan has not read them, so we
    // prefetch.
    constexpr int cache_line = 64;
    for (int offset = BLCKSZ - cache_line; offset >= reinterpret_cast<PageHeader>(page)->pd_upper;
         offset -= cache_line)
        core::prefetch(static_cast<char *>(page) + offset);

    std::array<HeapTupleHeader, PlainRows::capacity> tuples; // NOLINT: filled as far as it is read
    count_ = scan->rs_ntuples - 1 - scan->rs_cindex;
    for (size_t i = 0; i < count_; i++) {
        tuples[i] = tuple_at(page, scan->rs_vistuples[scan->rs_cindex + 1 + i]);
        pgstat_count_heap_getnext(scan->rs_base.rs_rd);
    }
    scan->rs_cindex = scan->rs_ntuples - 1;
    if (scan_->ss.ps.instrument != nullptr)
        InstrUpdateTupleCount(scan_->ss.ps.instrument, static_cast<double>(count_));
    deform(std::span(tuples).first(count_));
}

void PageRows::deform(std::span<const HeapTupleHeader> tuples)
{
    std::array<const char *, PlainRows::capacity> cursors; // NOLINT: filled as far as it is read
    const std::span rows(cursors.data(), tuples.size());
    const auto needed = static_cast<int>(attributes_.size());
    int in_all_rows = needed;
    for (size_t i = 0; i < rows.size(); i++) {
        rows[i] = reinterpret_cast<const char *>(tuples[i]) + tuples[i]->t_hoff;
        in_all_rows = leading_values(tuples[i], in_all_rows);
    }

    // The cursors stay at the start of each row for as long as the offsets are the same in all.
    int fixed_length = 0;
    for (const Attribute attribute : attributes_.first(in_all_rows)) {
        Datum *values = attribute.column >= 0 ? values_ + attribute.column * PlainRows::capacity : nullptr;
        if (attribute.offset >= 0) {
            fixed_length = attribute.offset + attribute.length;
            if (values != nullptr)
                fetch_all(rows, attribute.offset, attribute.by_value, attribute.length, values);
            continue;
        }
        for (size_t i = 0; i < rows.size(); i++) {
            const char *value = aligned(rows[i] + fixed_length, attribute.length, attribute.alignment);
            if (values != nullptr)
                values[i] = fetch_att(value, attribute.by_value, attribute.length);
            rows[i] = att_addlength_pointer(value, attribute.length, value);
        }
        fixed_length = 0;
    }

    std::fill_n(has_null_.begin(), rows.size(), false);
    if (in_all_rows == needed)
        return;
    std::fill_n(nulls_, slot_->tts_nvalid * PlainRows::capacity, false);
    for (const char *&cursor : rows)
        cursor += fixed_length;
    for (int number = in_all_rows; number < needed; number++)
        deform_with_nulls(tuples, cursors.data(), number);
}

void PageRows::deform_with_nulls(std::span<const HeapTupleHeader> tuples, const char **cursors, int number)
{
    const Attribute attribute = attributes_[number];
    for (size_t i = 0; i < tuples.size(); i++) {
        NullableDatum value{0, true};
        if (number >= static_cast<int>(HeapTupleHeaderGetNatts(tuples[i]))) [[unlikely]] {
            // The column was added after the row was written.
            value.value =
                getmissingattr(RelationGetDescr(scan_->ss.ss_currentRelation), number + 1, &value.isnull);
        } else if ((tuples[i]->t_infomask & HEAP_HASNULL) == 0 || !att_isnull(number, tuples[i]->t_bits)) {
            const char *data = aligned(cursors[i], attribute.length, attribute.alignment);
            value = {fetch_att(data, attribute.by_value, attribute.length), false};
            cursors[i] = att_addlength_pointer(data, attribute.length, data);
        }
        if (attribute.column >= 0) {
            values_[attribute.column * PlainRows::capacity + i] = value.value;
            nulls_[attribute.column * PlainRows::capacity + i] = value.isnull;
            has_null_[i] |= value.isnull;
        }
    }
}

PlainRows PageRows::plain_from(size_t first, size_t most) const
{
    assert(first <= count_);
    const bool *begin = has_null_.data() + first;
    const bool *end = std::find(begin, begin + std::min(most, count_ - first), true);
    return {static_cast<size_t>(end - begin), values_ + first};
}

TupleTableSlot *PageRows::row(size_t number) const
{
    assert(number < count_);
    for (int column = 0; column < slot_->tts_nvalid; column++) {
        slot_->tts_values[column] = values_[column * PlainRows::capacity + number];
        slot_->tts_isnull[column] = has_null_[number] && nulls_[column * PlainRows::capacity + number];
    }
    return slot_;
}

void for_each_visible_row(Relation table, BlockNumber block, void (*visit)(HeapTuple, double, void *),
                          void *context)
{
    Snapshot snapshot = GetActiveSnapshot();
    const Buffer buffer = ReadBuffer(table, block);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    Page page = BufferGetPage(buffer);
    const bool all_visible = PageIsAllVisible(page) && !snapshot->takenDuringRecovery;
    const OffsetNumber last = PageGetMaxOffsetNumber(page);
    for (OffsetNumber line = FirstOffsetNumber; line <= last; line++) {
        ItemId item = PageGetItemId(page, line);
        if (!ItemIdIsNormal(item))
            continue;
        HeapTupleData tuple{ItemIdGetLength(item), {}, RelationGetRelid(table), tuple_at(page, line)};
        ItemPointerSet(&tuple.t_self, block, line);
        if (all_visible || HeapTupleSatisfiesVisibility(&tuple, snapshot, buffer))
            visit(&tuple, static_cast<double>(line - 1) / last, context);
    }
    UnlockReleaseBuffer(buffer);
}

} // namespace temporal
