// A stored row: its period and group, followed by words whose meaning only the caller knows.
#pragma once

#include <cstddef>
#include <cstring>

#include "core/base/host.hpp"
#include "core/base/period.hpp"

namespace temporal::core {

// The values of one row that do not fit in words. It holds no pointers, so it can go to a file as it is.
struct Blob {
    uint64_t size; // in bytes, a multiple of 8, this header included

    // Prefetches the blob's first two cache lines.
    void prefetch() const
    {
        core::prefetch(this);
        core::prefetch(reinterpret_cast<const void *>(reinterpret_cast<uintptr_t>(this) + 56));
    }
};

// This stands for the blob of a row that has none.
inline constexpr Blob empty_blob{sizeof(Blob)};

inline uintptr_t address_of(const void *place)
{
    return reinterpret_cast<uintptr_t>(place);
}

struct Row {
    enum Flag : uint16_t {
        inexact = 1 << 4,  // [first, last] is only a hull: a pair with this row needs a recheck
        inert = 1 << 5,    // matches nothing, and is kept only to be padded
        awaited = 1 << 6,  // has the hash of the rows that earlier batches carry
        carried = 1 << 7,  // reaches beyond the rows now in memory
        borrowed = 1 << 8, // another worker reports this row; here it only serves as a partner
        reversed = 1 << 9, // ends no later than it starts: see set_bounds()
        // In a bucketed run, the next row is of the same bucket, and may stand before this one.
        bucket_goes_on = 1 << 10,
    };

    // Joins compare this closed interval of ticks.
    Tick first;
    Tick last;
    // This is the hash of the equality keys, until a GroupTable replaces it by a dense number.
    uint32_t group;
    // The lowest four bits say how far the exact start and end lie from first and last. The rest are Flags.
    uint16_t flags;
    // These bits are the caller's, for the first columns that are NULL.
    uint16_t nulls;

    bool is(Flag flag) const { return (flags & flag) != 0; }
    uint64_t *words() { return reinterpret_cast<uint64_t *>(this + 1); }
    const uint64_t *words() const { return reinterpret_cast<const uint64_t *>(this + 1); }

    Cut start() const { return before(first) + (flags & 3) - 1; }
    Cut end() const { return before(last) + (flags >> 2 & 3); }
    Period period() const { return {start(), end()}; }
    Position position() const { return {group, start()}; }
    TickOrdinal first_ordinal() const { return tick_ordinal(group, first); }
    TickOrdinal last_ordinal() const { return tick_ordinal(group, last); }
    SortPosition start_position() const { return {group, first, flags & 3U}; }
    SortPosition end_position(uint32_t in_group) const { return {in_group, last, flags >> 2 & 3U}; }

    // Sets the period from before the first tick to after the last, and clears the flags.
    void set_interval(Tick first_tick, Tick last_tick)
    {
        first = first_tick;
        last = last_tick;
        flags = 1 | 2 << 2;
    }

    // The period must not be empty. One that begins between two ticks, or ends before all, is inexact.
    void set_period(const Period &period)
    {
        assert(!period.empty() && period.start >= no_start && period.end <= no_end + 1);
        first = tick_at(later(period.start, before(min_tick)));
        last = tick_at(later(earlier(period.end - 1, after(max_tick)), before(min_tick)));
        const auto start_offset = static_cast<int>(period.start - before(first) + 1);
        const auto end_offset = static_cast<int>(period.end - before(last));
        flags = (flags & ~(15 | inexact)) | start_offset | end_offset << 2 |
                (start_offset == 2 || end_offset == 0 ? inexact : 0);
    }

    // The bounds may be in either order. "a.start < b.end and b.start < a.end" can hold for bounds that are
    // reversed, if the other period spans them; so the row gets a period that covers both.
    void set_bounds(const Period &bounds)
    {
        set_period(bounds.empty() ? Period{bounds.end - 1, bounds.start + 1} : bounds);
        flags |= bounds.empty() ? reversed | inexact : 0;
    }

    Period bounds() const { return is(reversed) ? Period{end() - 1, start() + 1} : period(); }

    // In a format with a blob, the first word is the distance from the row to its blob, or 0 if it needs none.
    // Rows and blobs thus stay valid wherever they are mapped together; a row that moves alone must go through
    // copy_row().
    bool has_blob() const { return words()[0] != 0; }
    const Blob *blob() const
    {
        return has_blob() ? reinterpret_cast<const Blob *>(address_of(this) + words()[0]) : &empty_blob;
    }
    void set_blob(const Blob *blob) { words()[0] = address_of(blob) - address_of(this); }
    void set_no_blob() { words()[0] = 0; }
    // Leads the row to its blob again, after the row has come from this much further on in memory.
    void note_move(uintptr_t distance) { words()[0] += has_blob() ? distance : 0; }
};

struct RowFormat {
    uint32_t words = 0;
    bool has_blob = false; // the first word leads to a Blob

    size_t size() const { return sizeof(Row) + words * sizeof(uint64_t); }
    size_t stored_size(const Row &row) const
    {
        return size() + (has_blob && row.has_blob() ? row.blob()->size : 0);
    }
};

// Rows are a few words long, so a loop beats a call to memcpy.
inline void copy_row(Row &to, const Row &from, const RowFormat &format)
{
    to = from;
    if (format.words % 2 != 0)
        to.words()[0] = from.words()[0];
    for (uint32_t i = format.words % 2; i < format.words; i += 2) {
        std::memmove(to.words() + i, from.words() + i, 2 * sizeof(uint64_t));
        asm volatile(""); // keeps the compiler from making that call after all
    }
    if (format.has_blob)
        to.note_move(address_of(&from) - address_of(&to));
}

// Calls body(format). The commonest formats are constants there, so that copy_row() needs no loop.
template <typename Body>
[[gnu::flatten]] void with_format(const RowFormat format, Body body)
{
    if (format.words == 0)
        body(RowFormat{0});
    else if (format.words == 1)
        body(RowFormat{1, format.has_blob});
    else
        body(format);
}

// Consecutive rows in a buffer.
class RowSpan {
public:
    RowSpan() = default;
    RowSpan(std::byte *data, size_t count, size_t stride) : data_(data), count_(count), stride_(stride) {}

    size_t size() const { return count_; }
    bool empty() const { return count_ == 0; }
    size_t stride() const { return stride_; }
    Row &operator[](size_t index) const
    {
        assert(index < count_);
        return *reinterpret_cast<Row *>(data_ + index * stride_);
    }
    RowSpan subspan(size_t begin, size_t end) const
    {
        assert(begin <= end && end <= count_);
        return {data_ + begin * stride_, end - begin, stride_};
    }
    void copy_to(RowSpan other, const RowFormat &format) const
    {
        assert(other.count_ >= count_ && other.stride_ == stride_);
        std::memcpy(other.data_, data_, count_ * stride_);
        other.subspan(0, count_).note_move(address_of(data_), format);
    }

    // Leads the rows to their blobs again, after their bytes have been moved here from another address.
    void note_move(uintptr_t from, const RowFormat &format) const
    {
        const uintptr_t distance = from - address_of(data_);
        for (size_t i = 0; format.has_blob && distance != 0 && i < count_; i++)
            (*this)[i].note_move(distance);
    }

private:
    std::byte *data_ = nullptr;
    size_t count_ = 0;
    size_t stride_ = 0;
};

} // namespace temporal::core
