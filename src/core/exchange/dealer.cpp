#include "core/exchange/dealer.hpp"

#include <bit>

namespace temporal::core {

namespace {

constexpr size_t most_buckets = 512;
constexpr size_t least_bucket_rows = 16;
constexpr size_t tiers = 4;

// The chunk and its second copy should stay in the processor's cache.
size_t chunk_footprint(size_t budget)
{
    return std::min<size_t>(budget / 5 * 2, 4 << 20);
}

size_t chunk_rows(size_t budget, RowFormat format)
{
    return chunk_footprint(budget) / RowBuffer::row_cost(format.size(), 0);
}

uint64_t ticks_between(Tick from, Tick to)
{
    return static_cast<uint64_t>(to) - static_cast<uint64_t>(from);
}

// Returns by how many bits a number up to `highest` must be shifted to be less than `count`, a power of two.
int shift_for(uint64_t highest, size_t count)
{
    return std::max(0, static_cast<int>(std::bit_width(highest)) - std::countr_zero(count));
}

class Dealer {
public:
    Dealer(Host &host, BucketFile &file, bool divides_groups)
        : host_(host), file_(file), divides_groups_(divides_groups)
    {
    }

    // Rows without blobs are dealt straight into the file, as long as that is in memory.
    void deal_chunk(RowSpan rows)
    {
        format_ = file_.contents().format();
        format_.has_blob = leading_without_blob(rows, format_) < rows.size();
        bucket_rows_ = std::max(least_bucket_rows, rows.size() / most_buckets);
        RowSpan spare = format_.has_blob ? RowSpan() : file_.space_for(rows.size());
        if (spare.empty()) {
            spare_.resize(rows.size() * format_.size());
            spare = {spare_.begin(), rows.size(), format_.size()};
        }
        deal(rows, spare);
    }

    void release()
    {
        parts_.release();
        spare_.release();
    }

private:
    // Both spans are of one size, and are overwritten. Each level narrows the box, which ends the recursion.
    void deal(RowSpan rows, RowSpan spare)
    {
        const Box box = Box::of(rows);
        const size_t parts = std::clamp<size_t>(std::bit_ceil(rows.size() / bucket_rows_), 2, most_buckets);
        if (box.lowest_hash != box.highest_hash) {
            const int shift = shift_for(box.highest_hash - box.lowest_hash, parts);
            divide(rows, spare, parts, 1,
                   [=](const Row &row) { return (row.group - box.lowest_hash) >> shift; });
        } else if (divides_groups_ && box.earliest_first != box.latest_first) {
            const uint64_t extent = ticks_between(box.earliest_first, box.latest_first);
            const int shift = shift_for(extent, parts);
            divide(rows, spare, parts, tiers, [=](const Row &row) {
                const uint64_t length = ticks_between(row.first, row.last);
                const size_t tier = (length > extent / 128) + (length > extent / 16) + (length > extent / 2);
                return tier * parts + (ticks_between(box.earliest_first, row.first) >> shift);
            });
        } else {
            write(rows);
        }
    }

    template <typename PartOf>
    void divide(const RowSpan from, const RowSpan to, size_t parts_per_tier, size_t tier_count, PartOf part_of)
    {
        host_.check_interrupts();
        std::array<uint32_t, tiers * most_buckets> places; // NOLINT: filled as far as it is read
        const std::span<uint32_t> ends(places.data(), parts_per_tier * tier_count);
        std::fill(ends.begin(), ends.end(), 0);
        parts_.resize(from.size());
        uint16_t *const parts = parts_.begin();
        for (size_t i = 0; i < from.size(); i++)
            parts[i] = static_cast<uint16_t>(part_of(from[i]));
        for (size_t i = 0; i < from.size(); i++)
            ends[parts[i]]++;
        uint32_t total = 0;
        for (uint32_t &place : ends)
            total += std::exchange(place, total);
        with_format(format_, [=](const RowFormat format) {
            for (size_t i = 0; i < from.size(); i++) {
                Row &place = to[ends[parts[i]]++];
                prefetch(reinterpret_cast<std::byte *>(&place) + 128);
                copy_row(place, from[i], format);
            }
        });

        // Small parts of one tier share a bucket.
        size_t written = 0;
        for (size_t part = 0, begin = 0; part < ends.size(); begin = ends[part++]) {
            const size_t end = ends[part];
            if (end - begin > 4 * bucket_rows_) {
                write(to.subspan(written, begin));
                deal(to.subspan(begin, end), from.subspan(begin, end));
                written = end;
            } else if (end - written >= bucket_rows_ / 2 || (part + 1) % parts_per_tier == 0) {
                write(to.subspan(std::exchange(written, end), end));
            }
        }
    }

    void write(RowSpan rows)
    {
        while (!rows.empty()) {
            const size_t most = std::min(rows.size(), 4 * bucket_rows_);
            size_t count = 1;
            if (!format_.has_blob)
                count = std::clamp<size_t>(largest_usual_bucket / format_.size(), 1, most);
            for (size_t bytes = format_.stored_size(rows[0]); format_.has_blob && count < most; count++)
                if ((bytes += format_.stored_size(rows[count])) > largest_usual_bucket)
                    break;
            file_.add(rows.subspan(0, count));
            rows = rows.subspan(count, rows.size());
        }
    }

    Host &host_;
    BucketFile &file_;
    bool divides_groups_;
    RowFormat format_; // These two are for the current chunk.
    size_t bucket_rows_ = 0;
    Array<std::byte> spare_{host_};
    Array<uint16_t> parts_{host_};
};

} // namespace

size_t buckets_per_chunk(size_t budget, RowFormat format)
{
    return std::min(most_buckets, chunk_rows(budget, format) / least_bucket_rows);
}

void deal(Host &host, RowSource &source, bool divides_groups, BucketFile &file, PositionSample &sample)
{
    Dealer dealer(host, file, divides_groups);
    RowBuffer chunk(host, file.contents().format());
    for (bool has_more = true; has_more; chunk.clear()) {
        has_more = source.read(chunk, chunk_footprint(host.budget()));
        const RowSpan rows = chunk.rows();
        if (rows.empty())
            continue;
        sample.offer(rows.size(), [&](size_t i) { return rows[i].position(); });
        dealer.deal_chunk(rows);
    }
    dealer.release();
    chunk.release();
}

} // namespace temporal::core
