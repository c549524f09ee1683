#include "pg/input/columns.hpp"

#include "pg/base/bytes.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal {

using core::Row;
using Layout = Columns::Layout;

namespace {

constexpr uint32 bits_in_row = sizeof(Row::nulls) * 8;
constexpr size_t two_words = 2 * sizeof(uint64_t);

// Until a long value is copied, its row has the empty blob. The offset is then the distance from there to
// wherever the value lies, so that Place::value() reads it like any other.
uint64_t offset_of(Datum value)
{
    return value - PointerGetDatum(&core::empty_blob);
}

// Writes a short value with a short header into two words that are zero. Returns false for any other. Whether a
// value is short must not depend on how it was stored, since keys are compared by their words.
[[gnu::always_inline]] inline bool write_if_short(Datum value, uint64_t *words)
{
    char *to = reinterpret_cast<char *>(words);
    if (!is_plain_varlena(value)) [[unlikely]] {
        if (toast_raw_datum_size(value) >= VARHDRSZ + two_words)
            return false;
        value = PointerGetDatum(PG_DETOAST_DATUM(value));
    }
    const std::string_view bytes = bytes_in(value);
    if (bytes.size() >= two_words)
        return false;
    SET_VARSIZE_SHORT(to, VARHDRSZ_SHORT + bytes.size());
    copy_few_bytes(to + VARHDRSZ_SHORT, bytes.data(), bytes.size());
    return true;
}

// Calls write(value, words) for each value that is not NULL, and returns whether any call did.
template <uint32 words, typename Write>
bool store_column(const Columns::Place place, const core::RowSpan rows, const Vector values, Selection selected,
                  Write write)
{
    bool any = false;
    const auto store = [&](bool may_have_nulls) {
        size_t next = 0;
        for_each_place(selected, [&](size_t i) {
            Row &row = rows[next++];
            std::fill_n(place.words(row), words, 0);
            if (may_have_nulls && values.nulls[i])
                place.set_null(row);
            else
                any |= write(values.values[i], place.words(row));
        });
    };
    values.may_have_nulls() ? store(true) : store(false);
    return any;
}

} // namespace

Layout Columns::layout_of(Oid type)
{
    int16 length;
    bool by_value;
    get_typlenbyval(type, &length, &by_value);
    if (by_value)
        return Layout::word;
    if (length > 0)
        return static_cast<size_t>(length) <= two_words ? Layout::two_words : Layout::offset;
    constexpr std::array<Oid, 5> often_short{TEXTOID, VARCHAROID, BPCHAROID, NUMERICOID, BYTEAOID};
    return std::ranges::count(often_short, getBaseType(type)) > 0 ? Layout::two_words_if_short : Layout::offset;
}

Columns::Header Columns::Header::needed_for(List *expressions)
{
    Header header{.null_words = (list_length(expressions) + 63 - bits_in_row) / 64};
    for (Node *expression : Each<Node>(expressions))
        header.has_blob |= layout_of(exprType(expression)) >= Layout::two_words_if_short;
    return header;
}

Columns::Place::Place(const Header &header, uint32 column, uint32 word, Layout layout)
    : word_(word),
      null_byte_(column < bits_in_row
                     ? offsetof(Row, nulls) + column / 8
                     : sizeof(Row) + header.has_blob * sizeof(uint64_t) + (column - bits_in_row) / 8),
      null_mask_(1 << column % 8), layout_(layout)
{
    assert(column / 8 + sizeof(Row) + sizeof(uint64_t) <= UINT16_MAX);
}

[[gnu::flatten]] Vector Columns::Place::gather(const Row *const *rows, Selection selected,
                                               VectorSpace &into) const
{
    into.begin();
    const Place place = *this;
    const auto gather_as = [&](Layout layout) {
        for_each_place(selected, [&](size_t i) {
            if (rows[i] == nullptr || place.is_null(*rows[i])) [[unlikely]]
                return into.set_null(i);
            const Datum value = into.values[i] = place.value_as(layout, *rows[i]);
            // Sorting has moved the rows but not their blobs, which therefore lie all over memory.
            if (layout != Layout::word)
                core::prefetch(DatumGetPointer(value));
        });
    };
    layout_ == Layout::word ? gather_as(Layout::word) : gather_as(layout_);
    return into.vector();
}

Columns::Columns(List *expressions, const Bitmapset *decimals, Header header)
    : header_(header), columns_(create_array<Column>(list_length(expressions)))
{
    uint32 word = header.words();
    for (int i = 0; i < list_length(expressions); i++) {
        const Oid type = exprType(nth<Node>(expressions, i));
        const bool is_decimal = bms_is_member(i, decimals);
        columns_[i] = {Place(header, i, word, is_decimal ? Layout::offset : layout_of(type)), get_typlen(type),
                       is_decimal, 0, 0};
        word = columns_[i].place.end();
    }
}

[[gnu::flatten]] bool Columns::store(const core::RowSpan rows, std::span<const Vector> values,
                                     Selection selected) const
{
    assert(rows.size() == selected.size() && values.size() == columns_.size());
    for (size_t i = 0; header_.has_blob && i < rows.size(); i++)
        rows[i].set_no_blob();
    for (uint32 word = header_.has_blob; word < header_.words(); word++)
        for (size_t i = 0; i < rows.size(); i++)
            rows[i].words()[word] = 0;

    bool has_long_values = false;
    for (size_t number = 0; number < columns_.size(); number++) {
        const Column column = columns_[number];
        const auto store_as = [&]<uint32 words>(auto write) {
            has_long_values |= store_column<words>(column.place, rows, values[number], selected, write);
        };
        switch (column.place.layout()) {
        case Layout::word:
            store_as.operator()<1>([](Datum value, uint64_t *to) {
                *to = value;
                return false;
            });
            break;
        case Layout::two_words:
            store_as.operator()<2>([&](Datum value, uint64_t *to) {
                copy_few_bytes(reinterpret_cast<char *>(to), DatumGetPointer(value), column.length);
                return false;
            });
            break;
        case Layout::two_words_if_short:
            store_as.operator()<2>([](Datum value, uint64_t *to) {
                if (write_if_short(value, to))
                    return false;
                to[1] = offset_of(value);
                return true;
            });
            break;
        case Layout::offset:
            store_as.operator()<1>([&](Datum value, uint64_t *to) {
                const bool is_long = !column.is_decimal || !core::Decimal::is_packed(value);
                *to = is_long ? offset_of(value) : value;
                return is_long;
            });
            break;
        }
    }
    return has_long_values;
}

uint64_t *Columns::Column::offset_if_long(Row &row) const
{
    if (place.layout() < Layout::two_words_if_short || place.is_null(row))
        return nullptr;
    if (place.layout() == Layout::two_words_if_short)
        return place.word(row) == 0 ? place.words(row) + 1 : nullptr;
    return is_decimal && core::Decimal::is_packed(place.word(row)) ? nullptr : place.words(row);
}

[[gnu::flatten]] void Columns::copy_long_values(Row &row, core::RowBuffer &buffer) const
{
    assert(!row.has_blob());
    size_t size = sizeof(core::Blob);
    for (Column &column : columns_) {
        column.pending_size = 0;
        uint64_t *offset = column.offset_if_long(row);
        if (offset == nullptr)
            continue;
        // A pointer to a toast table stays valid, as in a hash join; a pointer into memory does not.
        char *value = DatumGetPointer(column.place.value(row));
        if (column.length == -1 && VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value))
            value = reinterpret_cast<char *>(detoast_external_attr(reinterpret_cast<varlena *>(value)));
        column.pending = PointerGetDatum(value);
        column.pending_size = att_addlength_pointer(0, column.length, value);
        // A value with a short header needs no alignment. A wide decimal has a full one, so its offset is even.
        *offset = column.length == -1 && VARATT_IS_1B(value) ? size : MAXALIGN(size);
        size = *offset + column.pending_size;
    }
    if (size == sizeof(core::Blob))
        return;

    core::Blob *blob = buffer.add_blob(MAXALIGN(size));
    row.set_blob(blob);
    // The padding must be defined, since the blob may be written to a file.
    std::fill_n(reinterpret_cast<uint64 *>(blob + 1), blob->size / sizeof(uint64) - 1, 0);
    for (const Column &column : columns_)
        if (column.pending_size > 0)
            memcpy(DatumGetPointer(column.place.value(row)), DatumGetPointer(column.pending),
                   column.pending_size);
}

core::RowSpan Columns::store_anew(core::RowBuffer &buffer, std::span<const Vector> values, Selection selected,
                                  MemoryContext scratch) const
{
    buffer.clear();
    const core::RowSpan rows = buffer.add(selected.size());
    for (size_t i = 0; i < rows.size(); i++)
        rows[i] = {};
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    const bool has_long_values = store(rows, values, selected);
    for (size_t i = 0; has_long_values && i < rows.size(); i++)
        copy_long_values(rows[i], buffer);
    MemoryContextSwitchTo(caller);
    reset_if_used(scratch);
    return rows;
}

} // namespace temporal
