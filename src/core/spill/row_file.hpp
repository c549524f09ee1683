// Rows on their way to and from a temporary file. Each is written as it is, followed by its blob if it has one.
#pragma once

#include "core/rows/row_buffer.hpp"

namespace temporal::core {

// Returns the size of the buffer for each of so many files, which together may take a third of what the rows
// leave of the budget.
inline size_t file_buffer_size(const Host &host, size_t files)
{
    return std::clamp<size_t>((host.budget() - row_budget(host.budget())) / 3 / files, 512, 256 << 10) &
           ~size_t{7};
}

// Returns how many of the first rows have no blob.
inline size_t leading_without_blob(RowSpan rows, RowFormat format)
{
    size_t count = format.has_blob ? 0 : rows.size();
    while (count < rows.size() && !rows[count].has_blob())
        count++;
    return count;
}

// A file of rows touches the disk only once its buffer overflows.
class RowFile {
public:
    RowFile(Host &host, RowFormat format, size_t buffer_size)
        : host_(&host), format_(format), buffer_size_(buffer_size), tail_(host)
    {
    }

    // Uses a file that the caller opened, and that already holds so many bytes.
    void adopt(TempFile &file, uint64_t size);

    Host &host() const { return *host_; }
    const RowFormat &format() const { return format_; }
    uint64_t size() const { return written_ + tail_.size(); }
    uint64_t rows() const { return rows_; }
    bool is_on_disk() const { return written_ > 0; }
    size_t widest_row() const { return format_.size() + widest_blob_; }

    // Makes room for so many bytes, as far as the buffer holds them.
    void expect(double bytes)
    {
        tail_.reserve(static_cast<size_t>(std::min(bytes, static_cast<double>(buffer_size_))));
    }
    void shrink_to_fit() { tail_.shrink_to_fit(); }

    void add(const Row &row)
    {
        if (tail_.size() + format_.size() > tail_.capacity()) [[unlikely]]
            make_room(format_.size());
        std::byte *place = tail_.extend(format_.size());
        // Many files may be filled in turn, more than the processor follows by itself.
        prefetch(place + 128);
        Row &copy = *reinterpret_cast<Row *>(place);
        copy_row(copy, row, format_);
        if (format_.has_blob && row.has_blob()) {
            copy.set_blob(reinterpret_cast<const Blob *>(place + format_.size()));
            widest_blob_ = std::max<size_t>(widest_blob_, row.blob()->size);
            append(reinterpret_cast<const std::byte *>(row.blob()), row.blob()->size);
        }
        rows_++;
    }

    // Returns the place in the buffer that so many more rows without blobs would take, or none if they do not
    // fit. Rows that are put there need no copying when they are added.
    RowSpan space_for(size_t rows);
    void add(RowSpan rows);
    void add_all(RowSource &source);
    void append(const std::byte *data, size_t size);
    void read(uint64_t offset, std::byte *data, size_t size) const;
    // The file must be all in memory.
    void overwrite(uint64_t offset, const std::byte *data, size_t size)
    {
        assert(!is_on_disk() && offset + size <= tail_.size());
        std::memcpy(&tail_[offset], data, size);
    }

    // Writes the buffer out and frees it.
    void flush();
    // Empties the file, which can then be used again.
    void release();

private:
    void make_room(size_t size);
    void write(const std::byte *data, size_t size);

    Host *host_;
    RowFormat format_;
    size_t buffer_size_;
    TempFile *file_ = nullptr;
    uint64_t written_ = 0;
    uint64_t adopted_ = 0;
    uint64_t rows_ = 0;
    size_t widest_blob_ = 0;
    Array<std::byte> tail_;
};

class RowReader final : public RowSource {
public:
    RowReader(const RowFile &file, size_t buffer_size) : RowReader(file, 0, file.size(), buffer_size) {}
    RowReader(const RowFile &file, uint64_t begin, uint64_t end, size_t buffer_size)
        : file_(&file), format_(file.format()), offset_(begin), end_(end), buffer_size_(buffer_size),
          buffer_(file.host())
    {
    }

    // Returns the current row, which lasts until the next advance(), or null at the end.
    Row *peek()
    {
        if (offset_ == end_)
            return nullptr;
        Row *row = reinterpret_cast<Row *>(fetch(format_.size()));
        return format_.has_blob && row->has_blob() ? fetch_with_blob() : row;
    }

    // Passes the row that peek() returned.
    void advance(const Row &row) { skip(format_.stored_size(row)); }

    // Returns at most so many rows from the current one on: either one with a blob, or those in the buffer that
    // have none.
    RowSpan peek_some(size_t most)
    {
        auto *first = reinterpret_cast<std::byte *>(peek());
        const RowSpan rows(first, std::min(most, (buffer_.size() - used_) / format_.size()), format_.size());
        return rows.subspan(0, std::max<size_t>(leading_without_blob(rows, format_), 1));
    }

    // Passes so many bytes of the rows that peek_some() returned.
    void skip(size_t size)
    {
        assert(used_ + size <= buffer_.size() && offset_ + size <= end_);
        used_ += size;
        offset_ += size;
    }

    uint64_t offset() const { return offset_; }
    void seek(uint64_t offset);

    bool read(RowBuffer &into, size_t limit) override;
    void release();

private:
    // Returns the next so many bytes, in one piece.
    std::byte *fetch(size_t size)
    {
        if (used_ + size > buffer_.size()) [[unlikely]]
            refill(size);
        return buffer_.begin() + used_;
    }

    Row *fetch_with_blob();
    void refill(size_t at_least);

    const RowFile *file_;
    RowFormat format_;
    uint64_t offset_;
    uint64_t end_;
    size_t buffer_size_;
    Array<std::byte> buffer_;
    size_t used_ = 0;
};

template <typename Visit>
void for_each_row(const RowFile &file, Visit visit)
{
    RowReader reader(file, file_buffer_size(file.host(), 4));
    for (Row *row = reader.peek(); row != nullptr; reader.advance(*row), row = reader.peek())
        visit(*row);
    reader.release();
}

} // namespace temporal::core
