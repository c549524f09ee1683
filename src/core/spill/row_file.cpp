#include "core/spill/row_file.hpp"

namespace temporal::core {

void RowFile::adopt(TempFile &file, uint64_t size)
{
    assert(file_ == nullptr && tail_.empty());
    file_ = &file;
    written_ = adopted_ = size;
}

RowSpan RowFile::space_for(size_t rows)
{
    const size_t size = rows * format_.size();
    if (tail_.size() + size > buffer_size_)
        return {};
    if (tail_.size() + size > tail_.capacity())
        make_room(size);
    return {tail_.end(), rows, format_.size()};
}

void RowFile::add(RowSpan rows)
{
    const size_t plain = leading_without_blob(rows, format_);
    if (plain > 0)
        append(reinterpret_cast<const std::byte *>(&rows[0]), plain * format_.size());
    rows_ += plain;
    for (size_t i = plain; i < rows.size(); i++) {
        // The blobs of sorted rows lie all over memory.
        rows[std::min(i + 12, rows.size() - 1)].blob()->prefetch();
        add(rows[i]);
    }
}

void RowFile::add_all(RowSource &source)
{
    RowBuffer chunk(*host_, format_);
    for (bool has_more = true; has_more; chunk.clear()) {
        has_more = source.read(chunk, file_buffer_size(*host_, 1));
        add(chunk.rows());
    }
    chunk.release();
}

void RowFile::append(const std::byte *data, size_t size)
{
    if (tail_.size() + size > tail_.capacity())
        make_room(size);
    if (size > buffer_size_)
        write(data, size);
    else if (std::byte *place = tail_.extend(size); place != data)
        std::memcpy(place, data, size);
}

// The buffer grows to its full size before anything is written.
void RowFile::make_room(size_t size)
{
    if (tail_.size() + size > buffer_size_) {
        write(tail_.begin(), tail_.size());
        tail_.clear();
    }
    tail_.reserve(std::max(std::min(2 * (tail_.size() + size) + 512, buffer_size_), format_.size()));
}

void RowFile::write(const std::byte *data, size_t size)
{
    if (size == 0)
        return;
    if (file_ == nullptr)
        file_ = host_->create_file();
    for (size_t done = 0, portion = 0; done < size; done += portion) {
        host_->check_interrupts();
        portion = std::min<size_t>(size - done, 4 << 20);
        file_->write(written_, data + done, portion);
        written_ += portion;
        host_->disk.change(0, portion);
    }
}

void RowFile::read(uint64_t offset, std::byte *data, size_t size) const
{
    assert(offset + size <= this->size());
    const size_t on_disk = offset < written_ ? std::min<uint64_t>(size, written_ - offset) : 0;
    if (on_disk > 0)
        file_->read(offset, data, on_disk);
    if (size > on_disk)
        std::memcpy(data + on_disk, &tail_[offset + on_disk - written_], size - on_disk);
}

void RowFile::flush()
{
    write(tail_.begin(), tail_.size());
    tail_.release();
}

void RowFile::release()
{
    if (file_ != nullptr)
        file_->close();
    host_->disk.change(written_ - adopted_, 0);
    tail_.release();
    *this = RowFile(*host_, format_, buffer_size_);
}

Row *RowReader::fetch_with_blob()
{
    const size_t row_size = format_.size();
    const size_t blob_size = reinterpret_cast<const Blob *>(fetch(row_size + sizeof(Blob)) + row_size)->size;
    return reinterpret_cast<Row *>(fetch(row_size + blob_size));
}

void RowReader::refill(size_t at_least)
{
    file_->host().check_interrupts();
    buffer_.resize(std::min<uint64_t>(std::max(buffer_size_, at_least), end_ - offset_));
    file_->read(offset_, buffer_.begin(), buffer_.size());
    used_ = 0;
}

void RowReader::seek(uint64_t offset)
{
    assert(offset <= end_);
    if (offset <= offset_ && offset_ - offset <= used_) {
        used_ -= offset_ - offset;
    } else {
        buffer_.clear();
        used_ = 0;
    }
    offset_ = offset;
}

bool RowReader::read(RowBuffer &into, size_t limit)
{
    if (!format_.has_blob && offset_ < end_ && !into.is_full(limit)) {
        const RowSpan rows = into.add(std::min<uint64_t>(into.room(limit), (end_ - offset_) / format_.size()));
        for (size_t done = 0, count = 0; done < rows.size(); done += count) {
            file_->host().check_interrupts();
            count = std::min<size_t>(rows.size() - done, 1 << 16);
            file_->read(offset_, reinterpret_cast<std::byte *>(&rows[done]), count * format_.size());
            seek(offset_ + count * format_.size());
        }
    }
    while (offset_ < end_ && !into.is_full(limit)) {
        const Row &row = *peek();
        into.add_copy(row);
        advance(row);
    }
    return offset_ < end_;
}

void RowReader::release()
{
    buffer_.release();
    used_ = 0;
}

} // namespace temporal::core
