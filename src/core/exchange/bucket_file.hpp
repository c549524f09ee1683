// Rows in small buckets, with a directory that says where in key and time each bucket lies. A reader can so
// find the rows of any part of the input, although the parts are chosen only after all rows have been written.
//
//     | rows of bucket 0 | rows of bucket 1 | ... | a Bucket for each | a Box for each page of those |
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/spill/row_file.hpp"

namespace temporal::core {

// A Box bounds the hashes, the starts and the ends of some rows.
struct Box {
    uint32_t lowest_hash = UINT32_MAX;
    uint32_t highest_hash = 0;
    Tick earliest_first = max_tick;
    Tick latest_first = min_tick;
    Tick latest_last = min_tick;

    static Box of(RowSpan rows);
    void include(const Box &other);
};

// A Sieve passes the rows that start between two places and last until a third.
struct Sieve {
    using Ordinal [[gnu::aligned(8)]] = TickOrdinal;

    Ordinal from = 0;
    Ordinal to = ~TickOrdinal{0}; // A row that starts here still passes.
    Ordinal lasting_until = 0;

    bool passes(const Row &row) const
    {
        return (row.first_ordinal() >= from) & (row.first_ordinal() <= to) &
               (row.last_ordinal() >= lasting_until);
    }
    bool may_pass(const Box &box) const
    {
        return tick_ordinal(box.highest_hash, box.latest_first) >= from &&
               tick_ordinal(box.lowest_hash, box.earliest_first) <= to &&
               tick_ordinal(box.highest_hash, box.latest_last) >= lasting_until;
    }
};

struct Bucket {
    Box box;
    Row example; // This is the header of one of the rows. It stands for them all in estimates.
    uint64_t offset;
    uint64_t size;
    uint64_t rows;
};

class BucketFile {
public:
    // This is all that another process must know to read the file.
    struct Layout {
        uint64_t row_bytes = 0;
        uint64_t buckets = 0;
    };

    // The file stays in memory for as long as it takes no more than so many bytes.
    BucketFile(Host &host, RowFormat format, size_t memory);
    // Uses a file that the caller opens. Another process may have finished it already.
    void adopt(TempFile &file) { file_.adopt(file, 0); }
    void adopt(TempFile &file, const Layout &layout);

    void expect(double bytes) { file_.expect(bytes); }
    RowSpan space_for(size_t rows) { return file_.space_for(rows); }
    // These add one bucket: from its rows, or from the bytes that it has in another file.
    void add(RowSpan rows);
    void add(const Bucket &bucket, const std::byte *bytes);
    // Adds a bucket whose bytes take the place of some that nobody will read in a finished file in memory. All
    // buckets of this file must then lie in that one, which must not move.
    void add_within(BucketFile &other, uint64_t offset, Bucket bucket, const std::byte *bytes);
    // Appends the directory. Only then can the file be read.
    void finish();
    void move_to_disk() { file_.flush(); }

    const RowFile &contents() const { return other_ != nullptr ? other_->file_ : file_; }
    const Layout &layout() const { return layout_; }
    uint64_t largest_bucket() const { return largest_bucket_; }
    Bucket bucket(uint64_t number) const;

private:
    friend class BucketCursor;
    static constexpr size_t page_size = 32; // in buckets

    uint64_t pages() const { return (layout_.buckets + page_size - 1) / page_size; }
    uint64_t offset_of_bucket(uint64_t number) const { return layout_.row_bytes + number * sizeof(Bucket); }
    uint64_t offset_of_page(uint64_t page) const
    {
        return offset_of_bucket(layout_.buckets) + page * sizeof(Box);
    }
    void note_appended(Bucket bucket);
    void note(const Bucket &bucket);
    void end_page();

    RowFile file_;
    const BucketFile *other_ = nullptr;
    RowFile buckets_; // These two have the directory until the file is finished.
    RowFile pages_;
    Box page_;
    Layout layout_;
    uint64_t largest_bucket_ = 0;
};

// Goes through the buckets of a file that may have rows for a sieve.
class BucketCursor {
public:
    BucketCursor(const BucketFile &file, const Sieve &sieve) : file_(&file), sieve_(sieve) {}

    // Returns the current bucket, or null at the end.
    const Bucket *peek();
    void advance() { number_++; }
    uint64_t number() const { return number_; }

private:
    static constexpr size_t pages_at_once = 64;
    static constexpr uint64_t none = UINT64_MAX;

    const Box &box_of_page(uint64_t page);

    const BucketFile *file_;
    Sieve sieve_;
    uint64_t number_ = 0;
    uint64_t loaded_page_ = none;
    uint64_t first_loaded_box_ = none;
    std::array<Bucket, BucketFile::page_size> buckets_;
    std::array<Box, pages_at_once> boxes_;
};

// Reads the rows of some files that pass a sieve.
class BucketReader final : public RowSource {
public:
    BucketReader(std::span<const BucketFile> files, const Sieve &sieve) : files_(files), sieve_(sieve) {}

    bool read(RowBuffer &into, size_t limit) override;

private:
    bool select_buckets();
    void read_plain(RowBuffer &into, size_t limit);
    void read_with_blobs(RowBuffer &into, size_t limit);

    std::span<const BucketFile> files_; // The first of these is being read.
    Sieve sieve_;
    std::optional<BucketCursor> cursor_;
    // The buckets that are selected lie side by side, and are read as one.
    uint64_t offset_ = 0;
    uint64_t end_ = 0;
    bool has_blobs_ = false;
};

} // namespace temporal::core
