#include "statistics/table_state.hpp"

#include "pg/internals/page_rows.hpp"

namespace temporal {

namespace {

constexpr double size_steps_per_doubling = 16;
// In a table of up to so many pages, the rows that fit into the last page are a large share of all.
constexpr BlockNumber few_pages = 32;

bool holds_its_rows(Relation table, BlockNumber pages)
{
    // An extension that compresses a table empties its heap, but leaves the count of its rows.
    return table->rd_rel->reltuples <= static_cast<double>(pages) * MaxHeapTuplesPerPage;
}

bool is_readable_heap(Relation table)
{
    return table->rd_tableam == GetHeapamTableAmRoutine() && !RELATION_IS_OTHER_TEMP(table) &&
           RelationIsPopulated(table);
}

double size_step_of(double pages)
{
    return std::floor(size_steps_per_doubling * std::log2(pages + 1));
}

struct PagePrint {
    uint64 first_row = 0;
    uint64 rows = 0;
};

// The first visible row stands for its page, so that changes to other rows of a busy table do not count. Its
// command tells two loads of one transaction apart, between which TRUNCATE may keep the file.
PagePrint print_of(Relation table, BlockNumber page)
{
    PagePrint print;
    for_each_visible_row(
        table, page,
        [](HeapTuple tuple, double, void *context) {
            if (auto *print = static_cast<PagePrint *>(context); print->rows++ == 0)
                print->first_row = uint64{HeapTupleHeaderGetRawXmin(tuple->t_data)} << 32 |
                                   HeapTupleHeaderGetRawCommandId(tuple->t_data);
        },
        &print);
    return print;
}

uint64 fingerprint_of(const TablePart &part, int probes)
{
    CHECK_FOR_INTERRUPTS();
    Relation table = table_open(part.table, NoLock);
    uint64 print = table->rd_rel->relfilenode;
    // The same pages are probed for as long as the size stays within its step.
    const double settled = std::exp2(size_step_of(part.pages) / size_steps_per_doubling) - 1;
    for (int i = 0; i < probes && part.pages > 0; i++) {
        const auto page = static_cast<BlockNumber>(settled * (i + 0.5) / probes);
        print = hash_combine64(print, print_of(table, page).first_row);
    }
    if (part.pages > 0 && part.pages <= few_pages && probes > 1)
        print = hash_combine64(print, print_of(table, part.pages - 1).rows);
    table_close(table, NoLock);
    return print;
}

} // namespace

std::optional<TableState> inspect(List *parts)
{
    TableState state{};
    for (TablePart *part : Each<TablePart>(parts)) {
        Relation table = table_open(part->table, NoLock);
        const bool is_heap = is_readable_heap(table);
        part->pages = is_heap ? RelationGetNumberOfBlocks(table) : 0;
        const bool readable = is_heap && holds_its_rows(table, part->pages);
        state.pages += part->pages;
        state.rows += part->relation->tuples * part->pages / std::max<BlockNumber>(part->relation->pages, 1);
        state.counted_rows += std::max(table->rd_rel->reltuples, 0.0F);
        state.temporary |= RelationUsesLocalBuffers(table);
        table_close(table, NoLock);
        if (!readable)
            return std::nullopt;
    }
    state.counted_rows = state.counted_rows >= 1 ? std::exp2(std::floor(std::log2(state.counted_rows))) : 0;
    return state;
}

uint64 version_of_statistics(Oid table, bool inherited, List *columns)
{
    uint64 version = hash_combine64(table, inherited);
    for (int i = 0; i < list_length(columns); i++) {
        const int column = list_nth_int(columns, i);
        version = hash_combine64(version, column);
        // ANALYZE writes a new row here, even if nothing has changed.
        HeapTuple row = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table), Int16GetDatum(column),
                                        BoolGetDatum(inherited));
        if (HeapTupleIsValid(row)) {
            version = hash_combine64(version, HeapTupleHeaderGetRawXmin(row->t_data));
            version = hash_combine64(version, uint64{ItemPointerGetBlockNumber(&row->t_self)} << 16 |
                                                  ItemPointerGetOffsetNumber(&row->t_self));
            ReleaseSysCache(row);
        }
    }
    return version;
}

uint64 version_of_rows(List *parts)
{
    assert(ActiveSnapshotSet());
    const int probes = list_length(parts) <= 4 ? 4 : 1;
    uint64 version = 0;
    double pages = 0;
    for (const TablePart *part : Each<TablePart>(parts)) {
        version = hash_combine64(version, version_of_statistics(part->table, false, part->columns));
        version = hash_combine64(version, fingerprint_of(*part, probes));
        pages += part->pages;
    }
    return hash_combine64(version, static_cast<uint64>(size_step_of(pages)));
}

} // namespace temporal
