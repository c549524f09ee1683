#include "core/rows/row_sort.hpp"

#include "core/base/sort.hpp"

namespace temporal::core {

namespace {

constexpr size_t rows_to_sort_at_once = 65536;
constexpr size_t rows_in_sorted_bucket = 2048;
constexpr size_t rows_in_small_bucket = 16;
constexpr size_t max_buckets = 1024;
// Long loops look for interrupts once in so many rows.
constexpr size_t interrupt_mask = 0xffff;

size_t bucket_count(size_t rows, size_t rows_per_bucket)
{
    return std::min(std::bit_ceil(rows / rows_per_bucket + 1), max_buckets);
}

bool is_in_order(const RowSpan rows)
{
    for (size_t i = 1; i < rows.size(); i++)
        if (rows[i].start_position() < rows[i - 1].start_position())
            return false;
    return true;
}

// Adds the flags to each row. Returns where each bucket ends.
Array<uint32_t> fill_buckets(Host &host, size_t buckets, const RowSpan from, const RowSpan to,
                             const RowFormat format, uint16_t flags = 0)
{
    const Extent extent(from.size(), [from](size_t i) { return from[i].start_position(); });
    const int bucket_bits = std::min(std::countr_zero(buckets), extent.bits());
    const Extent::Packer bucket_of = extent.packer(bucket_bits);
    Array<uint32_t> ends(host);
    ends.assign(size_t{1} << bucket_bits, 0);
    uint32_t *places = ends.begin();
    for (size_t i = 0; i < from.size(); i++)
        places[bucket_of(from[i].start_position())]++;
    sizes_to_beginnings(ends);
    with_format(format, [=, &host](const RowFormat known) {
        for (size_t i = 0; i < from.size(); i++) {
            if ((i & interrupt_mask) == 0)
                host.check_interrupts();
            const uint16_t flagged = from[i].flags | flags;
            Row &place = to[places[bucket_of(from[i].start_position())]++];
            prefetch(reinterpret_cast<std::byte *>(&place) + 128);
            copy_row(place, from[i], known);
            place.flags = flagged;
        }
    });
    return ends;
}

void sort_bucket(Host &host, Sorter &order, const RowSpan from, const RowSpan to, const RowFormat format)
{
    order.sort(from.size(), [from](size_t i) { return from[i].start_position(); });
    // One far-off position leaves nearly all rows in one bucket, which then does not fit in the cache.
    constexpr size_t lookahead = 16;
    with_format(format, [=, &host](const RowFormat known) {
        for (size_t i = 0; i < from.size(); i++) {
            if ((i & interrupt_mask) == 0)
                host.check_interrupts();
            prefetch(&from[order[std::min(i + lookahead, from.size() - 1)]]);
            copy_row(to[i], from[order[i]], known);
        }
    });
}

} // namespace

void sort_rows(Host &host, RowSpan rows, RowFormat format)
{
    if (is_in_order(rows))
        return;
    Array<std::byte> space(host);
    space.resize(rows.size() * format.size());
    const RowSpan bucketed{space.begin(), rows.size(), format.size()};
    Sorter order(host);
    if (rows.size() <= rows_to_sort_at_once) {
        rows.copy_to(bucketed, format);
        sort_bucket(host, order, bucketed, rows, format);
    } else {
        Array<uint32_t> ends =
            fill_buckets(host, bucket_count(rows.size(), rows_in_sorted_bucket), rows, bucketed, format);
        uint32_t begin = 0;
        for (const uint32_t end : ends) {
            sort_bucket(host, order, bucketed.subspan(begin, end), rows.subspan(begin, end), format);
            begin = end;
        }
        ends.release();
    }
    order.release();
    space.release();
}

size_t buckets_for(size_t rows)
{
    return bucket_count(rows, rows_in_small_bucket);
}

void bucket_rows(Host &host, RowSpan from, RowSpan to, RowFormat format)
{
    assert(from.size() == to.size());
    if (is_in_order(from)) {
        from.copy_to(to, format);
        return;
    }
    const size_t buckets = buckets_for(from.size());
    Array<uint32_t> ends = fill_buckets(host, buckets, from, to, format, Row::bucket_goes_on);
    Sorter order(host);
    uint32_t begin = 0;
    for (const uint32_t end : ends) {
        const RowSpan bucket = to.subspan(std::exchange(begin, end), end);
        if (bucket.empty())
            continue;
        const bool is_large = bucket.size() > 8 * (from.size() / buckets);
        if (is_large) {
            const RowSpan spare = from.subspan(0, bucket.size());
            bucket.copy_to(spare, format);
            sort_bucket(host, order, spare, bucket, format);
        }
        for (size_t i = is_large ? 0 : bucket.size() - 1; i < bucket.size(); i++)
            bucket[i].flags &= ~Row::bucket_goes_on;
    }
    order.release();
    ends.release();
}

} // namespace temporal::core
