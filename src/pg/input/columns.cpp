#include "pg/input/columns.hpp"

#include "pg/internals/numeric_layout.hpp"

namespace temporal {

namespace {

constexpr uint32 bits_in_row = sizeof(core::Row::nulls) * 8;

// Returns the size of a value that is passed by reference.
inline size_t size_of(Datum value, int16 length)
{
    return length == -1 ? VARSIZE_ANY(DatumGetPointer(value)) : datumGetSize(value, false, length);
}

// Returns where a value goes in a blob that has `used` bytes. A value with a short header needs no alignment.
size_t offset_after(size_t used, Datum value, int16 length)
{
    return length == -1 && VARATT_IS_1B(DatumGetPointer(value)) ? used : MAXALIGN(used);
}

} // namespace

Columns::Header Columns::Header::needed_for(List *expressions)
{
    Header header{.null_words = (list_length(expressions) + 63 - bits_in_row) / 64};
    for (Node *expression : Each<Node>(expressions))
        header.has_blob |= !get_typbyval(exprType(expression));
    return header;
}

Columns::Place::Place(const Header &header, uint32 column, bool by_value)
    : word_(header.words() + column),
      null_byte_(column < bits_in_row
                     ? offsetof(core::Row, nulls) + column / 8
                     : sizeof(core::Row) + header.has_blob * sizeof(uint64_t) + (column - bits_in_row) / 8),
      null_mask_(1 << column % 8), by_value_(by_value)
{
    assert(column / 8 + sizeof(core::Row) + sizeof(uint64_t) <= UINT16_MAX);
}

Columns::Columns(List *expressions, const Bitmapset *decimals, Header header, PlanState *parent)
    : header_(header), columns_(create_array<Column>(list_length(expressions)))
{
    for (int i = 0; i < list_length(expressions); i++) {
        Column &column = columns_[i];
        column.operand = Operand(nth<Expr>(expressions, i), parent);
        bool by_value;
        get_typlenbyval(column.operand.type(), &column.length, &by_value);
        column.place = Place(header, i, by_value);
        column.is_decimal = bms_is_member(i, decimals);
    }
}

bool Columns::stores_runs() const
{
    return std::ranges::all_of(
        columns_, [](const Column &column) { return column.operand.column() >= 0 && !column.is_decimal; });
}

void Columns::store(const core::RowSpan rows, core::RowBuffer &buffer, const PlainRows &plain,
                    size_t first) const
{
    assert(stores_runs() && first + rows.size() <= plain.count);
    for (uint32 word = header_.has_blob; word < header_.words(); word++)
        for (size_t i = 0; i < rows.size(); i++)
            rows[i].words()[word] = 0;
    for (const Column &column : columns_) {
        const Place place = column.place;
        const Datum *values = plain.column(column.operand.column()) + first;
        for (size_t i = 0; i < rows.size() && place.by_value(); i++)
            place.set_word(rows[i], values[i]);
    }
    if (header_.has_blob)
        store_blobs(rows, buffer, plain, first);
}

// Values on a page never point into memory, so all are copied as they are.
void Columns::store_blobs(const core::RowSpan rows, core::RowBuffer &buffer, const PlainRows &plain,
                          size_t first) const
{
    const auto for_each_value = [&](auto visit) {
        for (const Column &column : columns_) {
            const Place place = column.place;
            const int16 length = column.length;
            const Datum *values = plain.column(column.operand.column()) + first;
            for (size_t i = 0; i < rows.size() && !place.by_value(); i++)
                visit(i, place, length, values[i]);
        }
    };
    std::array<size_t, PlainRows::capacity> sizes; // NOLINT: filled as far as it is read
    std::fill_n(sizes.begin(), rows.size(), sizeof(core::Blob));
    for_each_value([&](size_t i, const Place &place, int16 length, Datum value) {
        sizes[i] = offset_after(sizes[i], value, length);
        place.set_word(rows[i], sizes[i]);
        sizes[i] += size_of(value, length);
    });

    size_t total = 0;
    for (size_t i = 0; i < rows.size(); i++)
        total += MAXALIGN(sizes[i]);
    auto *space = reinterpret_cast<char *>(buffer.add_blob(total));
    memset(space, 0, total); // the padding goes to files
    for (size_t i = 0; i < rows.size(); space += MAXALIGN(sizes[i++]))
        rows[i].set_blob(new (space) core::Blob{MAXALIGN(sizes[i])});
    for_each_value([&](size_t i, const Place &place, int16 length, Datum value) {
        memcpy(DatumGetPointer(place.value(rows[i])), DatumGetPointer(value), size_of(value, length));
    });
}

void Columns::store_any(core::Row &row, core::RowBuffer &buffer, ExprContext *context, size_t uncomputed) const
{
    std::fill_n(row.words() + header_.has_blob, header_.null_words, 0);
    size_t blob_size = sizeof(core::Blob);
    for (size_t i = 0; i < columns_.size(); i++) {
        Column &column = columns_[i];
        const NullableDatum value = i < uncomputed && column.operand.column() < 0
                                        ? NullableDatum{0, true}
                                        : column.operand.evaluate(context);
        column.pending_size = 0;
        column.place.set_word(row, value.value);
        if (value.isnull) {
            column.place.set_null(row);
        } else if (const auto decimal = column.is_decimal ? decimal_of(value.value) : std::nullopt) {
            column.place.set_word(row, decimal->pack());
        } else if (!column.place.by_value()) {
            // A pointer to a toast table stays valid, as in a hash join; a pointer into memory does not.
            auto *stored = reinterpret_cast<varlena *>(DatumGetPointer(value.value));
            if (column.length == -1 && VARATT_IS_EXTERNAL(stored) && !VARATT_IS_EXTERNAL_ONDISK(stored))
                stored = detoast_external_attr(stored);
            column.pending = PointerGetDatum(stored);
            column.pending_size = size_of(column.pending, column.length);
            // An even word tells a wide decimal from a packed one.
            blob_size = column.is_decimal ? MAXALIGN(blob_size)
                                          : offset_after(blob_size, column.pending, column.length);
            column.place.set_word(row, blob_size);
            blob_size += column.pending_size;
        }
    }
    if (!header_.has_blob)
        return;

    core::Blob *blob = buffer.add_blob(MAXALIGN(blob_size));
    row.set_blob(blob);
    // The padding goes to files.
    std::fill_n(reinterpret_cast<uint64 *>(blob + 1), blob->size / sizeof(uint64) - 1, 0);
    for (const Column &column : columns_)
        if (column.pending_size > 0)
            memcpy(reinterpret_cast<char *>(blob) + column.place.word(row), DatumGetPointer(column.pending),
                   column.pending_size);
}

} // namespace temporal
