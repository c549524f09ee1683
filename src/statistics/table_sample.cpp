#include "statistics/table_sample.hpp"

#include "core/base/random.hpp"
#include "pg/internals/page_rows.hpp"

namespace temporal {

namespace {

using Row = TableSample::Row;

// Sizes double from the smallest to the largest, so that queries of like cost share a sample.
constexpr int smallest_size = 512;
constexpr int largest_size = 8192;
static_assert(2 * largest_size <= UINT16_MAX, "the rows of two draws are numbered in 16 bits");
// We take few rows from each of many pages, since the rows of a page tend to be alike.
constexpr int rows_per_page = 16;
// Wider values are sampled as NULL. No bound is that wide, and few keys are.
constexpr size_t widest_value = 128;
constexpr uint32 all_lots = UINT16_MAX + 1;

// The seed comes from the name, so that every backend and every copy of the table draws the same pages, and
// makes the same plans.
uint64 seed_for(Oid table, int draw)
{
    const char *name =
        quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)), get_rel_name(table));
    return hash_bytes_extended(reinterpret_cast<const unsigned char *>(name), static_cast<int>(strlen(name)),
                               draw);
}

// Keeps each row of the pages that it is shown with equal chance, in their order. Each row draws a lot, and is
// kept if that is under a limit. The limit starts where the expected rows would about fill the sample, so few
// rows are copied in vain, and it falls whenever the sample overflows.
class Lottery {
public:
    Lottery(TupleDesc columns, size_t size, double first_chance, uint64 seed)
        : columns_(columns), width_(columns->natts), state_(seed),
          limit_(static_cast<uint32>(std::ceil(first_chance * all_lots))), rows_(create_array<Row>(size + 1)),
          words_(create_array<Datum>(rows_.size() * width_))
    {
        assert(columns->natts <= TableSample::most_columns && first_chance > 0 && first_chance <= 1);
        initStringInfo(&referenced_);
    }

    uint64 random() { return core::scramble(state_ += 0x9e3779b97f4a7c15); }

    // The page takes up `width` of a scan, from `place` on.
    void read_page(Relation table, BlockNumber block, List *attributes, double place, double width);
    const TableSample *finish(ServerHost &host, double fraction_of_pages) const;

private:
    void keep(Row row, HeapTuple tuple, TupleDesc layout, List *attributes);
    void lower_limit();

    TupleDesc columns_;
    size_t width_;
    uint64 state_;
    uint32 limit_;
    std::span<Row> rows_;
    std::span<Datum> words_; // A word is a value, or the offset of one in referenced_.
    StringInfoData referenced_;
    std::span<Datum> stored_values_ = create_array<Datum>(MaxHeapAttributeNumber);
    std::span<bool> stored_nulls_ = create_array<bool>(MaxHeapAttributeNumber);
    size_t count_ = 0;
    uint16 pages_ = 0;
    uint16 pages_with_rows_ = 0;
};

void Lottery::read_page(Relation table, BlockNumber block, List *attributes, double place, double width)
{
    CHECK_FOR_INTERRUPTS();
    bool has_rows = false;
    auto offer = [&](HeapTuple tuple, double fraction) {
        has_rows = true;
        if (const auto lot = static_cast<uint16>(random()); lot < limit_)
            keep({place + width * fraction, 0, pages_, lot}, tuple, RelationGetDescr(table), attributes);
    };
    for_each_visible_row(
        table, block,
        [](HeapTuple tuple, double fraction, void *context) {
            (*static_cast<decltype(offer) *>(context))(tuple, fraction);
        },
        &offer);
    pages_++;
    pages_with_rows_ += has_rows;
}

bool is_too_wide(Datum value)
{
    const auto *stored = reinterpret_cast<const varlena *>(DatumGetPointer(value));
    return VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored) || VARSIZE_ANY(stored) > widest_value;
}

void Lottery::keep(Row row, HeapTuple tuple, TupleDesc layout, List *attributes)
{
    // The inline heap_getattr() would tie the library to the minor release that it was built with.
    heap_deform_tuple(tuple, layout, stored_values_.data(), stored_nulls_.data());
    for (int i = 0; i < columns_->natts; i++) {
        const FormData_pg_attribute *column = TupleDescAttr(columns_, i);
        const int stored = list_nth_int(attributes, i) - 1;
        Datum &word = words_[count_ * width_ + i] = stored_values_[stored];
        if (stored_nulls_[stored] || (column->attlen == -1 && is_too_wide(word))) {
            row.nulls |= uint32{1} << i;
            word = 0;
        } else if (!column->attbyval) {
            const size_t size = datumGetSize(word, false, column->attlen);
            enlargeStringInfo(&referenced_, static_cast<int>(MAXALIGN(size)));
            char *copy = referenced_.data + referenced_.len;
            memset(copy, 0, MAXALIGN(size));
            memcpy(copy, DatumGetPointer(word), size);
            word = std::exchange(referenced_.len, referenced_.len + static_cast<int>(MAXALIGN(size)));
        }
    }
    rows_[count_++] = row;
    while (count_ == rows_.size())
        lower_limit();
}

void Lottery::lower_limit()
{
    limit_ -= (limit_ + 15) / 16;
    size_t left = 0;
    for (size_t i = 0; i < count_; i++)
        if (rows_[i].lot < limit_) {
            memmove(&words_[left * width_], &words_[i * width_], width_ * sizeof(Datum));
            rows_[left++] = rows_[i];
        }
    count_ = left;
}

const TableSample *Lottery::finish(ServerHost &host, double fraction_of_pages) const
{
    const std::array sections{std::as_bytes(rows_.first(count_)), std::as_bytes(words_.first(count_ * width_)),
                              std::as_bytes(std::span(referenced_.data, referenced_.len))};
    const size_t bytes = sizeof(TableSample) + sections[0].size() + sections[1].size() + sections[2].size();
    const uint64 checksum = hash_bytes_extended(reinterpret_cast<const unsigned char *>(sections[0].data()),
                                                static_cast<int>(sections[0].size()), 0);
    auto *sample = new (host.resize(nullptr, 0, bytes)) TableSample{
        bytes, count_, checksum, fraction_of_pages * limit_ / all_lots, fraction_of_pages, pages_with_rows_,
        pages_};
    auto *next = reinterpret_cast<std::byte *>(sample + 1);
    for (const std::span<const std::byte> section : sections)
        next = std::ranges::copy(section, next).out;
    return sample;
}

} // namespace

void TableSample::store(size_t row, TupleTableSlot *slot) const
{
    assert(row < count);
    TupleDesc columns = slot->tts_tupleDescriptor;
    const auto *words = reinterpret_cast<const Datum *>(rows().data() + count);
    const Datum referenced = PointerGetDatum(words + count * columns->natts);
    ExecClearTuple(slot);
    for (int i = 0; i < columns->natts; i++) {
        slot->tts_isnull[i] = (rows()[row].nulls >> i & 1) != 0;
        slot->tts_values[i] =
            words[row * columns->natts + i] + (TupleDescAttr(columns, i)->attbyval ? 0 : referenced);
    }
    ExecStoreVirtualTuple(slot);
}

bool TableSample::represents(const TableState &table) const
{
    // The live rows of a table that is mostly dead lie on a few pages, which a sample hits or misses by chance.
    constexpr int most_pages_per_live_one = 4;
    // The planner scales our fractions by its own count of rows, so the two must describe the same rows.
    constexpr double most_counted_per_found = 4;
    return (fraction_of_pages >= 1 || pages_with_rows * most_pages_per_live_one >= pages_read) &&
           static_cast<double>(count) * most_counted_per_found >= table.counted_rows * fraction;
}

int affordable_sample_size(const TableState &table, Cost allowance)
{
    // A sampled row is copied, evaluated, sorted three times and counted.
    const Cost per_row = 12 * cpu_tuple_cost;
    const Cost per_page = std::min(seq_page_cost, random_page_cost);
    for (int size = largest_size; size >= smallest_size; size /= 2) {
        const double pages = std::min(table.pages, static_cast<double>(size) / rows_per_page);
        if (pages * per_page + std::min<double>(table.rows, size) * per_row <= allowance)
            return size;
    }
    return 0;
}

const TableSample *draw_sample(ServerHost &host, List *parts, const TableState &table, TupleDesc columns,
                               int size, int draw)
{
    assert(parts != NIL && size > 0 && size <= largest_size && ActiveSnapshotSet());
    const auto total = static_cast<uint64>(table.pages);
    const auto chosen = create_array<uint64>(std::min<uint64>(total, size / rows_per_page));
    const double fraction_of_pages = total > 0 ? static_cast<double>(chosen.size()) / table.pages : 1;
    // A table that may fit is tried whole, since the planner's count can be a guess.
    const double expected = table.rows * fraction_of_pages;
    Lottery lottery(columns, size, expected > 2 * size ? size / expected : 1,
                    seed_for(nth<TablePart>(parts, 0)->table, draw));
    for (size_t i = 0; i < chosen.size(); i++) {
        const uint64 first = total * i / chosen.size();
        chosen[i] = first + lottery.random() % (total * (i + 1) / chosen.size() - first);
    }

    // Time filters are most often about the newest rows, so the first draw has the last page. Other draws leave
    // that to chance, and so stay independent.
    if (draw == 0 && !chosen.empty())
        chosen.back() = total - 1;

    const double width = 1 / std::max(1.0, table.pages);
    uint64 first_page = 0;
    for (const TablePart *part : Each<TablePart>(parts)) {
        const std::span pages(std::ranges::lower_bound(chosen, first_page),
                              std::ranges::lower_bound(chosen, first_page + part->pages));
        Relation heap = table_open(part->table, NoLock);
        for (const uint64 page : pages)
            PrefetchBuffer(heap, MAIN_FORKNUM, page - first_page);
        for (const uint64 page : pages)
            lottery.read_page(heap, page - first_page, part->columns, static_cast<double>(page) * width, width);
        table_close(heap, NoLock);
        first_page += part->pages;
    }
    return lottery.finish(host, fraction_of_pages);
}

} // namespace temporal
