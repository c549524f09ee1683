#include "pg/internals/page_rows.hpp"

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

// Calls body(by_value, length). The usual kinds of attribute are constants there, and get loops of their own.
template <typename Body>
[[gnu::always_inline]] inline void with_kind_of_attribute(bool by_value, int16 length, Body body)
{
    if (length == -1)
        body(false, -1);
    else if (by_value && length == sizeof(int64))
        body(true, sizeof(int64));
    else if (by_value && length == sizeof(int32))
        body(true, sizeof(int32));
    else
        body(by_value, length);
}

constexpr int attributes_in_word = 64;

// Returns a bit for each of the first attributes that is NULL in the row, or that the row lacks.
uint64 gaps_in(HeapTupleHeader tuple)
{
    const int count = std::min<int>(HeapTupleHeaderGetNatts(tuple), attributes_in_word);
    uint64 gaps = count == attributes_in_word ? 0 : ~uint64{0} << count;
    for (int byte = 0; (tuple->t_infomask & HEAP_HASNULL) != 0 && 8 * byte < count; byte++)
        gaps |= uint64{static_cast<uint8>(~tuple->t_bits[byte])} << 8 * byte;
    return gaps;
}

HeapTupleHeader tuple_at(Page page, OffsetNumber line)
{
    return reinterpret_cast<HeapTupleHeader>(PageGetItem(page, PageGetItemId(page, line)));
}

} // namespace

bool PageRows::can_read(const PlanState *plan)
{
    return IsA(plan, SeqScanState) &&
           reinterpret_cast<const ScanState *>(plan)->ss_currentRelation->rd_tableam ==
               GetHeapamTableAmRoutine();
}

PageRows::PageRows(SeqScanState *scan, const Bitmapset *needed)
    : scan_(scan), attributes_(create_array<Attribute>(std::max(bms_prev_member(needed, -1) + 1, 0)))
{
    columns = create_array<Vector>(attributes_.size());
    int offset = 0;
    for (int i = 0; i < static_cast<int>(attributes_.size()); i++) {
        const FormData_pg_attribute *attribute =
            TupleDescAttr(RelationGetDescr(scan->ss.ss_currentRelation), i);
        const uint8 alignment = alignment_of(attribute->attalign);
        offset = offset < 0 || offset > BLCKSZ || attribute->attlen < 0
                     ? -1
                     : static_cast<int>(TYPEALIGN(alignment, offset));
        attributes_[i] = {attribute->attlen, alignment, attribute->attbyval, static_cast<int16>(offset),
                          bms_is_member(i, needed) ? create<VectorSpace>() : nullptr};
        offset += offset < 0 ? 0 : attribute->attlen;
    }
}

Selection PageRows::next()
{
    // The scan is begun as the node itself would begin it, unless it is a parallel one and so has been.
    ScanState &scan = scan_->ss;
    if (scan.ss_currentScanDesc == nullptr)
        scan.ss_currentScanDesc =
            table_beginscan(scan.ss_currentRelation, scan.ps.state->es_snapshot, 0, nullptr);
    if (!table_scan_getnextslot(scan.ss_currentScanDesc, ForwardScanDirection, scan.ss_ScanTupleSlot))
        return {};
    take_page(reinterpret_cast<HeapScanDesc>(scan.ss_currentScanDesc));
    deform();
    return first_rows(count_);
}

void PageRows::take_page(HeapScanDesc heap)
{
    tuples_[0] = heap->rs_ctup.t_data;
    count_ = 1;
    if ((heap->rs_base.rs_flags & SO_ALLOW_PAGEMODE) == 0)
        return;
    assert(BufferIsValid(heap->rs_cbuf) && heap->rs_cindex < heap->rs_ntuples);
    Page page = BufferGetPage(heap->rs_cbuf);
    // The rows lie at the end of the page. If the page is all-visible the heap has not read them, so we
    // prefetch.
    constexpr int cache_line = 64;
    for (int offset = BLCKSZ - cache_line; offset >= reinterpret_cast<PageHeader>(page)->pd_upper;
         offset -= cache_line)
        core::prefetch(static_cast<char *>(page) + offset);

    const std::span lines(heap->rs_vistuples + heap->rs_cindex, heap->rs_vistuples + heap->rs_ntuples);
    for (size_t i = 1; i < lines.size(); i++) {
        tuples_[i] = tuple_at(page, lines[i]);
        pgstat_count_heap_getnext(heap->rs_base.rs_rd);
    }
    count_ = lines.size();
    heap->rs_cindex = heap->rs_ntuples - 1;
}

[[gnu::flatten]] void PageRows::deform()
{
    const std::span rows(cursors_.data(), count_);
    uint64 gaps = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        rows[i] = reinterpret_cast<const char *>(tuples_[i]) + tuples_[i]->t_hoff;
        gaps |= gaps_in(tuples_[i]);
    }

    // The cursors stay at the start of each row for as long as the offsets are the same in all.
    bool is_fixed = true;
    int fixed_length = 0;
    for (int number = 0; number < static_cast<int>(attributes_.size()); number++) {
        const Attribute attribute = attributes_[number];
        const bool has_gaps = number >= attributes_in_word || (gaps >> number & 1) != 0;
        if (is_fixed && (has_gaps || attribute.offset < 0)) {
            is_fixed = false;
            for (const char *&cursor : rows)
                cursor += fixed_length;
        }
        fixed_length = attribute.offset + attribute.length;
        Datum *values = nullptr;
        if (attribute.values != nullptr) {
            attribute.values->begin();
            values = attribute.values->values.data();
        }
        with_kind_of_attribute(attribute.by_value, attribute.length, [&](bool by_value, int16 length) {
            for (size_t i = 0; is_fixed && values != nullptr && i < rows.size(); i++)
                values[i] = fetch_att(rows[i] + attribute.offset, by_value, length);
            for (size_t i = 0; !is_fixed && !has_gaps && i < rows.size(); i++) {
                const char *value = aligned(rows[i], length, attribute.alignment);
                if (values != nullptr)
                    values[i] = fetch_att(value, by_value, length);
                rows[i] = att_addlength_pointer(value, length, value);
            }
        });
        if (has_gaps)
            deform_with_gaps(number);
        if (attribute.values != nullptr)
            columns[number] = attribute.values->vector();
    }
}

void PageRows::deform_with_gaps(int number)
{
    const Attribute attribute = attributes_[number];
    with_kind_of_attribute(attribute.by_value, attribute.length, [&](bool by_value, int16 length) {
        for (size_t i = 0; i < count_; i++) {
            NullableDatum value{0, true};
            if (number >= static_cast<int>(HeapTupleHeaderGetNatts(tuples_[i]))) [[unlikely]] {
                // The column was added after the row was written.
                value.value =
                    getmissingattr(RelationGetDescr(scan_->ss.ss_currentRelation), number + 1, &value.isnull);
            } else if ((tuples_[i]->t_infomask & HEAP_HASNULL) == 0 ||
                       !att_isnull(number, tuples_[i]->t_bits)) {
                const char *data = aligned(cursors_[i], length, attribute.alignment);
                value = {fetch_att(data, by_value, length), false};
                cursors_[i] = att_addlength_pointer(data, length, data);
            }
            if (attribute.values != nullptr)
                attribute.values->set(i, value);
        }
    });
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
