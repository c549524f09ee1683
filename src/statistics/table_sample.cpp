#include "statistics/table_sample.hpp"

#include "pg/internals/page_rows.hpp"

namespace temporal {

namespace {

// Many pages with few rows from each, since the rows of a page tend to be alike.
constexpr uint64 most_pages = 512;
constexpr size_t most_rows = 8192;
static_assert(most_pages <= UINT16_MAX && 2 * most_rows <= UINT16_MAX, "they are numbered in 16 bits");
// Wider values are sampled as NULL. No bound is, and few keys are.
constexpr size_t widest_value = 128;

bool is_readable_heap(Relation table)
{
    return table->rd_tableam == GetHeapamTableAmRoutine() && !RELATION_IS_OTHER_TEMP(table) &&
           RelationIsPopulated(table);
}

// By name, so that every backend and every copy of the table draws the same pages, and makes the same plans.
uint64 seed_for(Oid table, int draw)
{
    const char *name =
        quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)), get_rel_name(table));
    return hash_bytes_extended(reinterpret_cast<const unsigned char *>(name), static_cast<int>(strlen(name)),
                               draw);
}

// Keeps each row of the pages that it is shown with equal chance.
class Reservoir {
public:
    Reservoir(ServerHost &host, TupleDesc columns, uint64 seed) : memory_(host.context()), columns_(columns)
    {
        // The server seeds the state at random, where we want the same sample each time.
        sampler_random_init_state(static_cast<uint32>(seed), &random_.randstate);
        random_.W = std::exp(-std::log(uniform()) / most_rows);
    }

    double uniform() { return sampler_random_fract(&random_.randstate); }

    // The page takes up `width` of a scan, from `place` on.
    void read_page(Relation table, BlockNumber block, List *attributes, double place, double width);
    const TableSample *finish(double fraction_of_pages) const;

private:
    TableSample::Row *place_for_row();
    void copy_values(TableSample::Row &row, HeapTuple tuple, TupleDesc layout, List *attributes) const;

    MemoryContext memory_;
    TupleDesc columns_;
    ReservoirStateData random_;
    double to_skip_ = -1; // the rows to pass over before the next is kept; negative until that is drawn
    std::span<TableSample::Row> rows_ = create_array<TableSample::Row>(most_rows);
    std::span<Datum> stored_values_ = create_array<Datum>(MaxHeapAttributeNumber);
    std::span<bool> stored_nulls_ = create_array<bool>(MaxHeapAttributeNumber);
    size_t seen_ = 0;
    uint16 pages_ = 0;
};

void Reservoir::read_page(Relation table, BlockNumber block, List *attributes, double place, double width)
{
    CHECK_FOR_INTERRUPTS();
    auto offer = [&](HeapTuple tuple, double fraction) {
        if (TableSample::Row *row = place_for_row()) {
            row->place = place + width * fraction;
            row->page = pages_;
            copy_values(*row, tuple, RelationGetDescr(table), attributes);
        }
    };
    for_each_visible_row(
        table, block,
        [](HeapTuple tuple, double fraction, void *context) {
            (*static_cast<decltype(offer) *>(context))(tuple, fraction);
        },
        &offer);
    pages_++;
}

TableSample::Row *Reservoir::place_for_row()
{
    if (seen_++ >= most_rows) {
        if (to_skip_ < 0)
            to_skip_ = reservoir_get_next_S(&random_, static_cast<double>(seen_ - 1), most_rows);
        return to_skip_-- > 0 ? nullptr : &rows_[static_cast<size_t>(uniform() * most_rows)];
    }
    TableSample::Row &row = rows_[seen_ - 1];
    row.values = create_array<Datum>(columns_->natts).data();
    row.nulls = create_array<bool>(columns_->natts).data();
    return &row;
}

void Reservoir::copy_values(TableSample::Row &row, HeapTuple tuple, TupleDesc layout, List *attributes) const
{
    // The inline heap_getattr() would tie the library to the minor release that it was built with.
    heap_deform_tuple(tuple, layout, stored_values_.data(), stored_nulls_.data());
    for (int i = 0; i < columns_->natts; i++) {
        const FormData_pg_attribute *column = TupleDescAttr(columns_, i);
        const Datum value = stored_values_[list_nth_int(attributes, i) - 1];
        row.nulls[i] = stored_nulls_[list_nth_int(attributes, i) - 1];
        if (!row.nulls[i] && column->attlen == -1) {
            const auto *stored = reinterpret_cast<const varlena *>(DatumGetPointer(value));
            row.nulls[i] = VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored) ||
                           VARSIZE_ANY(stored) > widest_value;
        }
        row.values[i] = row.nulls[i] ? 0 : datumCopy(value, column->attbyval, column->attlen);
    }
}

// Only the rows that are left move to lasting memory.
const TableSample *Reservoir::finish(double fraction_of_pages) const
{
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    const size_t count = std::min(seen_, most_rows);
    const size_t width = columns_->natts;
    const auto rows = create_array<TableSample::Row>(count);
    const auto values = create_array<Datum>(count * width);
    const auto nulls = create_array<bool>(count * width);
    for (size_t i = 0; i < count; i++) {
        rows[i] = {rows_[i].place, rows_[i].page, &values[i * width], &nulls[i * width]};
        for (size_t j = 0; j < width; j++) {
            const FormData_pg_attribute *column = TupleDescAttr(columns_, j);
            rows[i].nulls[j] = rows_[i].nulls[j];
            if (!rows[i].nulls[j])
                rows[i].values[j] = datumCopy(rows_[i].values[j], column->attbyval, column->attlen);
        }
    }
    const double kept = seen_ > count ? static_cast<double>(count) / static_cast<double>(seen_) : 1;
    const auto *sample = create<TableSample>(TableSample{rows, fraction_of_pages * kept});
    MemoryContextSwitchTo(caller);
    return sample;
}

} // namespace

void TableSample::store(const Row &row, TupleTableSlot *slot)
{
    ExecClearTuple(slot);
    std::copy_n(row.values, slot->tts_tupleDescriptor->natts, slot->tts_values);
    std::copy_n(row.nulls, slot->tts_tupleDescriptor->natts, slot->tts_isnull);
    ExecStoreVirtualTuple(slot);
}

const TableSample *draw_sample(ServerHost &host, List *parts, TupleDesc columns, int draw)
{
    assert(parts != NIL && ActiveSnapshotSet());
    // The planner's page counts are made up for tables that were never vacuumed.
    const auto sizes = create_array<BlockNumber>(list_length(parts));
    uint64 total = 0;
    for (int i = 0; i < list_length(parts); i++) {
        Relation table = table_open(nth<TablePart>(parts, i)->table, NoLock);
        const bool readable = is_readable_heap(table);
        total += sizes[i] = readable ? RelationGetNumberOfBlocks(table) : 0;
        table_close(table, NoLock);
        if (!readable)
            return nullptr;
    }

    Reservoir reservoir(host, columns, seed_for(nth<TablePart>(parts, 0)->table, draw));
    const auto chosen = create_array<uint64>(std::min(total, most_pages));
    for (size_t i = 0; i < chosen.size(); i++) {
        const uint64 first = total * i / chosen.size();
        const uint64 count = total * (i + 1) / chosen.size() - first;
        chosen[i] = first + static_cast<uint64>(reservoir.uniform() * static_cast<double>(count));
    }

    // Time filters are most often about the newest rows. The other draw stays independent by not having them
    // for sure.
    if (draw == 0 && !chosen.empty())
        chosen.back() = total - 1;

    const double width = 1 / std::max(1.0, static_cast<double>(total));
    uint64 first_page = 0;
    for (int i = 0; i < list_length(parts); first_page += sizes[i++]) {
        const TablePart *part = nth<TablePart>(parts, i);
        const std::span pages(std::ranges::lower_bound(chosen, first_page),
                              std::ranges::lower_bound(chosen, first_page + sizes[i]));
        Relation table = table_open(part->table, NoLock);
        for (const uint64 page : pages)
            PrefetchBuffer(table, MAIN_FORKNUM, page - first_page);
        for (const uint64 page : pages)
            reservoir.read_page(table, page - first_page, part->columns, static_cast<double>(page) * width,
                                width);
        table_close(table, NoLock);
    }
    return reservoir.finish(total > most_pages ? most_pages * width : 1);
}

uint64 version_of(List *parts)
{
    uint64 version = 0;
    double pages = 0;
    for (const TablePart *part : Each<TablePart>(parts)) {
        version = hash_combine64(version, part->table);
        pages += part->pages;
        for (int i = 0; i < list_length(part->columns); i++) {
            const int column = list_nth_int(part->columns, i);
            version = hash_combine64(version, column);
            // ANALYZE writes a new row here, even if nothing has changed.
            HeapTuple row = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(part->table), Int16GetDatum(column),
                                            BoolGetDatum(false));
            if (HeapTupleIsValid(row)) {
                version = hash_combine64(version, HeapTupleHeaderGetRawXmin(row->t_data));
                version = hash_combine64(version, ItemPointerGetOffsetNumber(&row->t_self));
                ReleaseSysCache(row);
            }
        }
    }
    constexpr double steps_per_doubling = 16;
    return hash_combine64(version, static_cast<uint64>(steps_per_doubling * std::log2(pages + 1)));
}

} // namespace temporal
