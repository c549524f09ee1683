// How many partitions the partition join should have: figure 10 of its paper, determinePartIntervals.
//
// The paper tries each size, and takes the one for which sampling, reading the partitions and paging the tuple
// cache cost least together. Its sample costs a disk access for each row, while ours is drawn from rows that
// pass by anyway. So we take the largest sample, and have no term for it. We add the term that the paper leaves
// to future work, for the time in memory:
//
//     with more partitions    each run is accessed more often, and more rows are carried    dearer
//                             a partition fits the processor's cache better                 cheaper
//
// The paper assumes that partitions are few. Where the budget calls for very many, it is cheaper to make fewer
// that do not fit, and to partition each of them again.
#pragma once

#include <cstddef>

namespace temporal::core {

class Host;
class PositionSample;

// Returns the fraction of the rows by which a boundary from such a sample is off at most, with 99% certainty.
// See the paper's section 3.4.
double kolmogorov_error(size_t sample_size);

// Returns the mean fraction of the rows that are carried over a boundary: figure 12, estimateCacheSizes. The
// samples have the starts and the ends of the same rows.
double carried_fraction(Host &host, const PositionSample &starts, const PositionSample &ends);

// Returns how many rows are sampled at most.
size_t sample_capacity(size_t budget);
// Returns the memory that is set aside for making runs and joining partitions. Runs may stay in the rest.
double working_room(double expected_footprint, double room);
// Returns the footprint of the next run, after so much has been read.
double run_footprint(double footprint_so_far, double working_room);

struct PartitionChoice {
    size_t partitions = 1;
    bool divides_again = false;
    double time = 0; // in nanoseconds
};

// Describes both inputs together, as they lie in bucketed runs.
struct PartitionWork {
    double rows;
    double footprint;
    double written_bytes;
    double written_runs;
    double kept_runs;
    double buckets; // A run has so many.
    double carried; // So many rows are carried over a boundary.
    double room;    // The paper's buffSize.
    size_t sample_size;

    // Returns the nanoseconds that depend on the number of partitions: the paper's C_join.
    double time(double partitions) const;
    PartitionChoice choose(bool may_divide_again) const;

private:
    double access_time(double partitions) const;
    PartitionWork part(double partitions) const;
};

} // namespace temporal::core
