// The columns that a node keeps of each row, as the words of a core::Row.
//
//     | blob | more null bits | column 0 | column 1 | ... |
//
// A value that is passed by reference lies in the row's blob, and its word is its offset there.
#pragma once

#include "core/rows/row_buffer.hpp"
#include "core/states/native.hpp"
#include "pg/base/operand.hpp"
#include "pg/internals/page_rows.hpp"

namespace temporal {

class Columns {
public:
    // The header is the words before the first column. Rows whose keys are compared with each other must agree
    // on them.
    struct Header {
        bool has_blob = false;
        uint32 null_words = 0;

        static Header needed_for(List *expressions);
        Header join(const Header &other) const
        {
            return {has_blob || other.has_blob, std::max(null_words, other.null_words)};
        }
        uint32 words() const { return has_blob + null_words; }
    };

    // A place says where one column is in a row.
    class Place {
    public:
        Place() = default;
        Place(const Header &header, uint32 column, bool by_value);

        bool is_null(const core::Row &row) const
        {
            return (reinterpret_cast<const uint8 *>(&row)[null_byte_] & null_mask_) != 0;
        }
        void set_null(core::Row &row) const { reinterpret_cast<uint8 *>(&row)[null_byte_] |= null_mask_; }
        uint64_t word(const core::Row &row) const { return row.words()[word_]; }
        void set_word(core::Row &row, uint64_t word) const { row.words()[word_] = word; }

        Datum value(const core::Row &row) const
        {
            return by_value_ ? word(row) : PointerGetDatum(row.blob()) + word(row);
        }

        bool by_value() const { return by_value_; }

        // A default place, which is never NULL, gives the input of count(*).
        core::NativeAggregate as_input_of(core::NativeKind kind, core::WordType type) const
        {
            return {kind, type, word_, null_byte_, null_mask_};
        }

    private:
        uint32 word_ = 0;
        uint16 null_byte_ = 0;
        uint8 null_mask_ = 0;
        bool by_value_ = true;
    };

    // The columns with the given numbers are numerics, and are stored as a core::Decimal where they fit one.
    Columns(List *expressions, const Bitmapset *decimals, Header header, PlanState *parent);

    core::RowFormat format() const
    {
        return {header_.words() + static_cast<uint32>(columns_.size()), header_.has_blob};
    }
    const Header &header() const { return header_; }
    const Place &operator[](size_t column) const
    {
        assert(column < columns_.size());
        return columns_[column].place;
    }

    // Fills a row just added to the buffer from the context's current row. Among the first few columns, those
    // that would have to be computed are left NULL.
    void store(core::Row &row, core::RowBuffer &buffer, ExprContext *context, size_t uncomputed = 0) const
    {
        row.nulls = 0;
        if (header_.words() > 0 || uncomputed > 0) {
            store_any(row, buffer, context, uncomputed);
            return;
        }
        for (size_t i = 0; i < columns_.size(); i++) {
            const NullableDatum value = columns_[i].operand.evaluate(context);
            row.words()[i] = value.value;
            if (value.isnull) [[unlikely]]
                columns_[i].place.set_null(row);
        }
    }

    // Returns whether plain rows can be stored a run at a time.
    bool stores_runs() const;
    void store(core::RowSpan rows, core::RowBuffer &buffer, const PlainRows &plain, size_t first) const;

private:
    struct Column {
        Operand operand;
        Place place;
        int16 length;
        bool is_decimal;
        Datum pending; // holds a value from when it is measured until it is copied
        size_t pending_size;
    };

    void store_any(core::Row &row, core::RowBuffer &buffer, ExprContext *context, size_t uncomputed) const;
    void store_blobs(core::RowSpan rows, core::RowBuffer &buffer, const PlainRows &plain, size_t first) const;

    Header header_;
    std::span<Column> columns_;
};

} // namespace temporal
