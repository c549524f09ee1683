// The columns that a node keeps of each row, as the words of a core::Row.
//
//     | blob | more null bits | column 0 | column 1 | ... |
//
// A uuid, an interval, and a text or numeric of up to 15 bytes lie in two words of the row, where reading them
// takes no further cache miss. A longer value lies in the row's blob, and the row has its offset there.
#pragma once

#include "core/rows/row_buffer.hpp"
#include "core/states/native.hpp"
#include "pg/base/expressions.hpp"
#include "pg/base/vectors.hpp"

namespace temporal {

class Columns {
public:
    enum class Layout : uint8 {
        word,
        two_words,
        two_words_if_short, // A value that is not short has a zero word and an offset.
        offset,
    };

    static Layout layout_of(Oid type);
    static uint32 words_for(Layout layout)
    {
        return layout == Layout::word || layout == Layout::offset ? 1 : 2;
    }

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

    // A place says where one column is in a row. The words of a NULL are zero.
    class Place {
    public:
        Place() = default;
        Place(const Header &header, uint32 column, uint32 word, Layout layout);

        bool is_null(const core::Row &row) const
        {
            return (reinterpret_cast<const uint8 *>(&row)[null_byte_] & null_mask_) != 0;
        }
        void set_null(core::Row &row) const { reinterpret_cast<uint8 *>(&row)[null_byte_] |= null_mask_; }
        const uint64_t *words(const core::Row &row) const { return row.words() + word_; }
        uint64_t *words(core::Row &row) const { return row.words() + word_; }
        uint64_t word(const core::Row &row) const { return *words(row); }

        // A value that is passed by reference may point into the row, and so lasts only until the row moves.
        Datum value(const core::Row &row) const { return value_as(layout_, row); }
        // Reads the column of the selected rows. A row that is null counts as NULL.
        Vector gather(const core::Row *const *rows, Selection selected, VectorSpace &into) const;

        Layout layout() const { return layout_; }
        bool by_value() const { return layout_ == Layout::word; }
        // Returns how many words of a row there are up to the end of this column.
        uint32 end() const { return word_ + words_for(layout_); }

        // A default place, which is never NULL, gives the input of count(*).
        core::NativeAggregate as_input_of(core::NativeKind kind, core::WordType type) const
        {
            return {kind, type, word_, null_byte_, null_mask_};
        }

    private:
        Datum value_as(Layout layout, const core::Row &row) const
        {
            if (layout == Layout::word)
                return word(row);
            if (layout == Layout::two_words || (layout == Layout::two_words_if_short && word(row) != 0))
                return PointerGetDatum(words(row));
            return PointerGetDatum(row.blob()) + words(row)[layout == Layout::two_words_if_short];
        }

        uint32 word_ = 0;
        uint16 null_byte_ = 0;
        uint8 null_mask_ = 0;
        Layout layout_ = Layout::word;
    };

    // Only the types of the expressions count. The columns with the given numbers are numerics in decimal form,
    // and their word is a core::Decimal where they fit one.
    Columns(List *expressions, const Bitmapset *decimals, Header header);
    explicit Columns(List *expressions) : Columns(expressions, nullptr, Header::needed_for(expressions)) {}

    core::RowFormat format() const
    {
        return {columns_.empty() ? header_.words() : columns_.back().place.end(), header_.has_blob};
    }
    const Header &header() const { return header_; }
    const Place &operator[](size_t column) const
    {
        assert(column < columns_.size());
        return columns_[column].place;
    }

    // Writes the selected values into as many rows, whose null bits must be clear. Returns whether any value is
    // long. The rows then lead to such values where they are now, and can be used only as long as those last.
    bool store(core::RowSpan rows, std::span<const Vector> values, Selection selected) const;
    // Copies the long values of a row that has just been stored into the buffer's memory.
    void copy_long_values(core::Row &row, core::RowBuffer &buffer) const;
    // Replaces the rows of the buffer by rows that have these values and no period. It resets the scratch
    // memory.
    core::RowSpan store_anew(core::RowBuffer &buffer, std::span<const Vector> values, Selection selected,
                             MemoryContext scratch) const;

private:
    struct Column {
        Place place;
        int16 length;
        bool is_decimal;
        Datum pending; // This holds a long value from when it is measured until it is copied.
        size_t pending_size;

        uint64_t *offset_if_long(core::Row &row) const;
    };

    Header header_;
    std::span<Column> columns_;
};

} // namespace temporal
