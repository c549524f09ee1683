// Rows in memory, and the interface by which they arrive.
#pragma once

#include "core/base/array.hpp"
#include "core/rows/row.hpp"

namespace temporal::core {

// Returns the part of a budget that the rows being worked on may take. The rest is for the buffers of files,
// which cannot shrink below a row.
constexpr size_t row_budget(size_t budget)
{
    const size_t usual = budget / 4 + std::min<size_t>(budget / 8, 128 << 10);
    return budget - std::min(usual, std::max<size_t>(budget / 16, 16 << 20));
}

class RowBuffer {
public:
    // `scratch` is what the algorithm will need per row on top of the row itself and its sorting.
    RowBuffer(Host &host, RowFormat format, size_t scratch = 0)
        : host_(&host), format_(format), stride_(format.size()), row_cost_(row_cost(format.size(), scratch)),
          rows_(host)
    {
    }

    // Sorting needs a second copy of the row and two words.
    static size_t row_cost(size_t row_size, size_t scratch) { return 2 * row_size + 16 + scratch; }
    size_t row_cost() const { return row_cost_; }

    Host &host() const { return *host_; }
    const RowFormat &format() const { return format_; }
    size_t size() const { return count_; }
    bool empty() const { return count_ == 0; }
    RowSpan rows() const { return {rows_.begin(), count_, stride_}; }
    Row &operator[](size_t index) const { return rows()[index]; }

    // Returns the memory that processing these rows will take, which is what is held against the budget.
    size_t footprint() const { return count_ * row_cost_ + blob_bytes_; }
    // Returns the part of the footprint that is for blobs, which may be more than they need.
    size_t blob_bytes() const { return blob_bytes_; }
    bool is_full(size_t limit) const { return (footprint() >= limit && count_ > 0) || count_ >= max_rows; }

    // Makes room for the rows that are expected, as far as they would fit within the limit.
    void expect(double rows, size_t limit);

    // Makes an empty buffer stand for rows that it does not own. It must then not change.
    void borrow(RowSpan rows)
    {
        assert(empty() && rows.stride() == stride_);
        count_ = rows.size();
        rows_.borrow(rows.empty() ? nullptr : reinterpret_cast<std::byte *>(&rows[0]), count_ * stride_);
    }

    Row &add() { return add(1)[0]; }

    RowSpan add(size_t count)
    {
        const uintptr_t old_place = address_of(rows_.begin());
        std::byte *added = rows_.extend(count * stride_);
        if (address_of(rows_.begin()) != old_place) [[unlikely]]
            rows().note_move(old_place, format_);
        count_ += count;
        return {added, count, stride_};
    }

    // Returns how many rows without blobs can be added before the buffer is full. It must not be full yet.
    size_t room(size_t limit) const
    {
        return std::min((limit - std::min(limit, footprint())) / row_cost_ + 1, max_rows - count_);
    }

    Blob *add_blob(size_t size);
    // Points a row of this buffer at a copy of its blob.
    void copy_blob(Row &row);

    Row &add_copy(const Row &row)
    {
        Row &copy = add_alias(row);
        if (format_.has_blob)
            copy_blob(copy);
        return copy;
    }

    // The copy shares the row's blob.
    Row &add_alias(const Row &row)
    {
        Row &copy = add();
        copy_row(copy, row, format_);
        return copy;
    }

    void truncate(size_t count)
    {
        assert(count <= count_);
        count_ = count;
        rows_.resize(count * stride_);
    }

    // Sorts the rows by group, and then by start.
    void sort();

    void shrink_to_fit();
    // Drops the rows, and keeps their space for the next ones.
    void clear();
    void release();
    // Empties the buffer after a copy of it has taken over the rows.
    void forget();

private:
    // Row numbers and group numbers have 32 bits, and a row has two bounds.
    static constexpr size_t max_rows = size_t{1} << 29;

    struct BlobChunk {
        BlobChunk *previous;
        size_t size;
        size_t used;
    };

    Host *host_;
    RowFormat format_;
    size_t stride_;
    size_t row_cost_;
    size_t count_ = 0;
    Array<std::byte> rows_;
    BlobChunk *chunk_ = nullptr;
    size_t blob_bytes_ = 0;
};

class RowSource {
public:
    // Adds rows until the buffer is full for this limit. Returns false once the last row has been added.
    virtual bool read(RowBuffer &into, size_t limit) = 0;
    // Does the same for a reader that is done with the rows before it asks again, and keeps no copy of them.
    // The source may then stop early, and leave long values where they are.
    virtual bool lend(RowBuffer &into, size_t limit) { return read(into, limit); }

protected:
    ~RowSource() = default;
};

} // namespace temporal::core
