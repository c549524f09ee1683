#include "core/join/algorithms/partition_size.hpp"

#include "core/base/sort.hpp"
#include "core/cost/times.hpp"
#include "core/join/batch.hpp"
#include "core/spill/position_sample.hpp"

namespace temporal::core {

namespace {

// These are in nanoseconds.
constexpr double file_access_time = 1500; // the paper's IO_ran
constexpr double read_byte_time = 0.1;    // the paper's IO_seq
constexpr double memory_access_time = 100;
constexpr double pick_time = 4;
constexpr double batch_time = 5000;
constexpr double new_files_time = 100000;
constexpr double outgrown_cache_time = 10; // A row takes so much longer each time that its partition doubles.

} // namespace

double kolmogorov_error(size_t sample_size)
{
    assert(sample_size > 0);
    return 1.63 / std::sqrt(static_cast<double>(sample_size));
}

// The paper counts at the boundaries of each size that it tries. Any sampled start can become a boundary, so
// we count once, at all of them.
double carried_fraction(Host &host, const PositionSample &starts, const PositionSample &ends)
{
    assert(starts.size() == ends.size());
    const size_t count = starts.size();
    Sorter by_start(host);
    Sorter by_end(host);
    by_start.sort(count, [&](size_t i) { return SortPosition::of(starts[i]); });
    by_end.sort(count, [&](size_t i) { return SortPosition::of(ends[i]); });
    size_t carried = 0;
    for (size_t rank = 0, started = 0, ended = 0; rank < count; rank++) {
        const Position &boundary = starts[by_start[rank]];
        while (starts[by_start[started]] < boundary)
            started++;
        while (ended < started && ends[by_end[ended]] < boundary)
            ended++;
        carried += started - ended;
    }
    by_start.release();
    by_end.release();
    return static_cast<double>(carried) / std::max(static_cast<double>(count * count), 1.0);
}

size_t sample_capacity(size_t budget)
{
    return std::min<size_t>(budget / 16 / sizeof(Position), 1 << 14);
}

// Where few of the rows could stay, the memory does more good in longer runs and larger partitions.
double working_room(double expected_footprint, double room)
{
    return expected_footprint < 8 * room ? room / 4 : room;
}

// Runs are bucketed in the same memory again and again, and in the processor's cache unless there are very
// many.
double run_footprint(double footprint_so_far, double working_room)
{
    return std::min(std::max<double>(cache_sized_run, footprint_so_far / 256), working_room);
}

// Each partition has a section of each run. The bucket in which the section ends is gone through again for the
// next partition, and a read from the file takes another bucket to be on the safe side.
double PartitionWork::access_time(double partitions) const
{
    const double buckets_again = (rows * pick_time + 2 * written_bytes * read_byte_time) / buckets;
    return partitions * (written_runs * file_access_time + kept_runs * memory_access_time + buckets_again);
}

double PartitionWork::time(double partitions) const
{
    const double doublings = std::log2(std::max(footprint / partitions / cache_sized_batch, 1.0));
    return access_time(partitions) + (partitions - 1) * (batch_time + carried * times::carry_time) +
           rows * doublings * outgrown_cache_time;
}

// Describes one of so many partitions once it has been written again, as an input of its own.
PartitionWork PartitionWork::part(double partitions) const
{
    PartitionWork part = *this;
    part.rows /= partitions;
    part.footprint /= partitions;
    part.written_runs = part.footprint / run_footprint(part.footprint, room);
    part.written_bytes /= partitions;
    part.kept_runs = 0;
    return part;
}

PartitionChoice PartitionWork::choose(bool may_divide_again) const
{
    // Figure 10, step 1: errorSize is the room that is left for a partition that the sample makes too large.
    const double error_size = std::min(kolmogorov_error(sample_size + 1) * footprint, room / 2);
    const double fewest = std::floor(footprint / (room - error_size)) + 1;

    // Step 2: of the sizes that fit, take the cheapest. We try each half of the last, not each number of pages.
    PartitionChoice best{.time = HUGE_VAL};
    for (auto count = static_cast<size_t>(std::min(fewest, buckets)); static_cast<double>(count) <= buckets;
         count *= 2)
        if (const double needed = time(static_cast<double>(count)); needed < best.time)
            best = {count, false, needed};
    if (!may_divide_again || fewest < 4)
        return best;

    // The accesses of both rounds together are fewest if each has equally many partitions.
    const double first_round = std::min(std::ceil(std::sqrt(fewest)), buckets);
    const double twice = access_time(first_round) + rows * times::deal_time +
                         written_bytes * times::spill_byte_time +
                         first_round * (new_files_time + part(first_round).choose(false).time);
    // There are no more partitions than buckets, even if that leaves too little room for the error.
    const bool most_overflow = footprint / buckets > room * 3 / 4;
    if (twice < best.time || most_overflow)
        return {static_cast<size_t>(first_round), true, twice};
    return best;
}

} // namespace temporal::core
