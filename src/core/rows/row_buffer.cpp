#include "core/rows/row_buffer.hpp"

#include "core/rows/row_sort.hpp"

namespace temporal::core {

void RowBuffer::expect(double rows, size_t limit)
{
    // Blobs may turn out to take nearly all of the limit, on top of what has been reserved.
    const size_t fitting = std::min(
        {limit / row_cost_ + 1, max_rows, format_.has_blob ? host_->budget() / 10 / stride_ : max_rows});
    const uintptr_t old_place = address_of(rows_.begin());
    rows_.reserve(static_cast<size_t>(std::min(rows * 1.05 + 1, static_cast<double>(fitting))) * stride_);
    this->rows().note_move(old_place, format_);
}

void RowBuffer::shrink_to_fit()
{
    const uintptr_t old_place = address_of(rows_.begin());
    rows_.shrink_to_fit();
    rows().note_move(old_place, format_);
}

Blob *RowBuffer::add_blob(size_t size)
{
    assert(format_.has_blob && size >= sizeof(Blob) && size % 8 == 0);
    if (chunk_ == nullptr || chunk_->used + size > chunk_->size) {
        // Chunks grow with the buffer: the unused rest is a small fraction of it, and large ones get huge
        // pages.
        const size_t usual =
            std::clamp<size_t>(std::max(blob_bytes_ / 8, rows_.capacity() / 3), 1024, 32 << 20);
        const size_t chunk_size = sizeof(BlobChunk) + std::max(size, usual);
        chunk_ = new (host_->resize(nullptr, 0, chunk_size)) BlobChunk{chunk_, chunk_size, sizeof(BlobChunk)};
        blob_bytes_ += chunk_size;
    }
    auto *blob = new (reinterpret_cast<std::byte *>(chunk_) + chunk_->used) Blob{size};
    chunk_->used += size;
    return blob;
}

void RowBuffer::copy_blob(Row &row)
{
    if (!row.has_blob())
        return;
    Blob *blob = add_blob(row.blob()->size);
    std::memcpy(blob, row.blob(), row.blob()->size);
    row.set_blob(blob);
}

void RowBuffer::sort()
{
    sort_rows(*host_, rows(), format_);
}

void RowBuffer::clear()
{
    truncate(0);
    while (chunk_ != nullptr) {
        BlobChunk *previous = chunk_->previous;
        host_->resize(chunk_, chunk_->size, 0);
        chunk_ = previous;
    }
    blob_bytes_ = 0;
}

void RowBuffer::release()
{
    clear();
    rows_.release();
}

void RowBuffer::forget()
{
    rows_ = Array<std::byte>(*host_);
    chunk_ = nullptr;
    clear();
}

} // namespace temporal::core
