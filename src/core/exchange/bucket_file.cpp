#include "core/exchange/bucket_file.hpp"

namespace temporal::core {

namespace {

template <typename T>
void append_item(RowFile &file, const T &item)
{
    file.append(reinterpret_cast<const std::byte *>(&item), sizeof(item));
}

template <typename T>
void read_items(const RowFile &file, uint64_t offset, T *items, size_t count)
{
    file.read(offset, reinterpret_cast<std::byte *>(items), count * sizeof(T));
}

void move_contents(RowFile &from, RowFile &to)
{
    std::array<std::byte, 8192> buffer; // NOLINT: filled as far as it is read
    for (uint64_t done = 0, size = 0; done < from.size(); done += size) {
        size = std::min<uint64_t>(buffer.size(), from.size() - done);
        from.read(done, buffer.data(), size);
        to.append(buffer.data(), size);
    }
    from.release();
}

} // namespace

Box Box::of(const RowSpan rows)
{
    Box box;
    for (size_t i = 0; i < rows.size(); i++)
        box.include({rows[i].group, rows[i].group, rows[i].first, rows[i].first, rows[i].last});
    return box;
}

void Box::include(const Box &other)
{
    lowest_hash = std::min(lowest_hash, other.lowest_hash);
    highest_hash = std::max(highest_hash, other.highest_hash);
    earliest_first = std::min(earliest_first, other.earliest_first);
    latest_first = std::max(latest_first, other.latest_first);
    latest_last = std::max(latest_last, other.latest_last);
}

BucketFile::BucketFile(Host &host, RowFormat format, size_t memory)
    : file_(host, format, std::max<size_t>(memory - memory / 8, 512)),
      buckets_(host, {}, std::max<size_t>(memory / 9, 512)),
      pages_(host, {}, std::max<size_t>(memory / 72, 512))
{
}

void BucketFile::adopt(TempFile &file, const Layout &layout)
{
    layout_ = layout;
    file_.adopt(file, offset_of_page(pages()));
}

void BucketFile::add(RowSpan rows)
{
    file_.add(rows);
    note_appended({Box::of(rows), rows[0], 0, file_.size() - layout_.row_bytes, rows.size()});
}

void BucketFile::add(const Bucket &bucket, const std::byte *bytes)
{
    file_.append(bytes, bucket.size);
    note_appended(bucket);
}

void BucketFile::add_within(BucketFile &other, uint64_t offset, Bucket bucket, const std::byte *bytes)
{
    assert(layout_.row_bytes == 0 && (other_ == nullptr || other_ == &other));
    other_ = &other;
    other.file_.overwrite(bucket.offset = offset, bytes, bucket.size);
    note(bucket);
}

void BucketFile::note_appended(Bucket bucket)
{
    bucket.offset = std::exchange(layout_.row_bytes, layout_.row_bytes + bucket.size);
    note(bucket);
}

void BucketFile::note(const Bucket &bucket)
{
    largest_bucket_ = std::max(largest_bucket_, bucket.size);
    append_item(buckets_, bucket);
    page_.include(bucket.box);
    if (++layout_.buckets % page_size == 0)
        end_page();
}

void BucketFile::end_page()
{
    append_item(pages_, std::exchange(page_, {}));
}

void BucketFile::finish()
{
    if (layout_.buckets % page_size != 0)
        end_page();
    move_contents(buckets_, file_);
    move_contents(pages_, file_);
    if (file_.is_on_disk())
        file_.flush();
    else
        file_.shrink_to_fit();
}

Bucket BucketFile::bucket(uint64_t number) const
{
    assert(number < layout_.buckets);
    Bucket bucket{};
    read_items(file_, offset_of_bucket(number), &bucket, 1);
    return bucket;
}

const Box &BucketCursor::box_of_page(uint64_t page)
{
    const uint64_t first = page - page % pages_at_once;
    if (std::exchange(first_loaded_box_, first) != first) {
        file_->file_.host().check_interrupts();
        read_items(file_->file_, file_->offset_of_page(first), boxes_.data(),
                   std::min<uint64_t>(pages_at_once, file_->pages() - first));
    }
    return boxes_[page - first];
}

const Bucket *BucketCursor::peek()
{
    constexpr size_t page_size = BucketFile::page_size;
    for (const uint64_t end = file_->layout_.buckets; number_ < end;) {
        if (const uint64_t page = number_ / page_size; page != loaded_page_) {
            if (!sieve_.may_pass(box_of_page(page))) {
                number_ += page_size;
                continue;
            }
            loaded_page_ = page;
            read_items(file_->file_, file_->offset_of_bucket(number_), buckets_.data(),
                       std::min<uint64_t>(page_size, end - number_));
        }
        if (const Bucket &bucket = buckets_[number_ % page_size]; sieve_.may_pass(bucket.box))
            return &bucket;
        number_++;
    }
    return nullptr;
}

bool BucketReader::select_buckets()
{
    for (; !files_.empty(); files_ = files_.subspan(1), cursor_.reset()) {
        BucketCursor &cursor = cursor_ ? *cursor_ : cursor_.emplace(files_[0], sieve_);
        const Bucket *bucket = cursor.peek();
        if (bucket == nullptr)
            continue;
        offset_ = end_ = bucket->offset;
        uint64_t rows = 0;
        for (; bucket != nullptr && bucket->offset == end_; cursor.advance(), bucket = cursor.peek()) {
            end_ += bucket->size;
            rows += bucket->rows;
        }
        has_blobs_ = end_ - offset_ != rows * files_[0].contents().format().size();
        return true;
    }
    return false;
}

// Nearly all rows pass, so they are read straight into their places.
void BucketReader::read_plain(RowBuffer &into, size_t limit)
{
    constexpr size_t rows_at_once = 2048;
    const size_t old_rows = into.size();
    const size_t stride = into.format().size();
    const RowSpan rows =
        into.add(std::min<uint64_t>({into.room(limit), (end_ - offset_) / stride, rows_at_once}));
    files_[0].contents().read(offset_, reinterpret_cast<std::byte *>(&rows[0]), rows.size() * stride);
    offset_ += rows.size() * stride;

    size_t kept = 0;
    with_format(into.format(), [rows, sieve = sieve_, &kept](const RowFormat format) {
        size_t count = 0;
        for (size_t i = 0; i < rows.size(); i++) {
            const bool passes = sieve.passes(rows[i]);
            if (count != i)
                copy_row(rows[count], rows[i], format);
            count += passes;
        }
        kept = count;
    });
    into.truncate(old_rows + kept);
}

void BucketReader::read_with_blobs(RowBuffer &into, size_t limit)
{
    RowReader reader(files_[0].contents(), offset_, end_, file_buffer_size(into.host(), 4));
    for (const Row *row = reader.peek(); row != nullptr && !into.is_full(limit); row = reader.peek()) {
        if (sieve_.passes(*row))
            into.add_copy(*row);
        reader.advance(*row);
    }
    offset_ = reader.offset();
    reader.release();
}

bool BucketReader::read(RowBuffer &into, size_t limit)
{
    while (offset_ < end_ || select_buckets()) {
        if (into.is_full(limit))
            return true;
        into.host().check_interrupts();
        if (has_blobs_)
            read_with_blobs(into, limit);
        else
            read_plain(into, limit);
    }
    return false;
}

} // namespace temporal::core
