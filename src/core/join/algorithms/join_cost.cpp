#include "core/join/algorithms/join_cost.hpp"

#include "core/cost/times.hpp"
#include "core/join/algorithms/granules.hpp"
#include "core/join/algorithms/partition_size.hpp"
#include "core/join/algorithms/search.hpp"
#include "core/join/batch.hpp"
#include "core/rows/row_sort.hpp"

namespace temporal::core {

using namespace times;

namespace {

double build_time(JoinAlgorithm algorithm, const InputWork &builds)
{
    return load(builds) + sort(builds) + (algorithm == JoinAlgorithm::oip ? builds.rows * 60 : 0);
}

// A search reads the table of groups, and then its key's starts, ends and rows. Prefetching hides most of the
// time of a cache miss, but not all.
double search_time(const InputWork &builds)
{
    constexpr double last_level_cache = 32e6;
    constexpr double prefetched_miss_time = 17;
    const double size = builds.rows * (builds.row_size + SearchKernel::scratch_per_row);
    const double missing = 1 - last_level_cache / std::max(size, last_level_cache);
    return 2 * log2_of(builds.rows / builds.groups) + missing * (builds.key_lookups + 3) * prefetched_miss_time;
}

// Returns the time for taking the next row from so many sorted runs.
double merge_time(double runs)
{
    return 20 + 6 * log2_of(runs);
}

// Adds what it takes to make batches from so many sorted runs.
void add_merging(Effort &time, const JoinWork &work, double runs)
{
    const InputWork &probes = work.probes;
    const InputWork &builds = work.builds;
    const double rows = probes.rows + builds.rows;
    // A run fills the budget, and so is sorted outside the processor's cache.
    time.before_first_row += rows * 6 * std::log2(std::max(work.budget / cache_sized_run, 1.0));
    // If there are too many runs to read at once, all rows are written again.
    constexpr double budget_per_open_run = 4096;
    const double open_runs = work.budget / budget_per_open_run;
    const double passes = std::ceil(log2_of(runs) / log2_of(open_runs));
    const double stored = probes.rows * probes.row_size + builds.rows * builds.row_size;
    time.before_first_row += (passes - 1) * (rows * (15 + merge_time(open_runs)) + stored * spill_byte_time);
    // The rows that are valid at the end of a batch are carried.
    time.afterwards += rows * merge_time(runs) + runs * (probes.mean_depth + builds.mean_depth) * carry_time;
}

// Describes the mean group as OIP will find it.
OipWork oip_work(const InputWork &probes, const InputWork &builds, double pairs)
{
    const double rows = std::max(builds.rows / builds.groups, 1.0);
    const double partners = pairs / std::max(probes.rows, 1.0);
    // If any rows are long-lived, then most of those that are valid at an instant are.
    const double lasting_rows = rows * (builds.long_lived_fraction > 0 ? builds.long_lived_fraction : 1);
    const double depth = std::min(builds.mean_depth, partners);
    return {.probe_rows = probes.rows / builds.groups,
            .build_rows = rows,
            .probe_length = std::min((partners - depth) / rows, 1.0),
            .depth = depth,
            .valid_length = std::min(builds.mean_depth / lasting_rows, 1.0)};
}

// Describes the runs as the partition join will have made them.
PartitionWork partition_work(const JoinWork &work)
{
    const InputWork &probes = work.probes;
    const InputWork &builds = work.builds;
    const double rows = std::max(probes.rows + builds.rows, 1.0);
    const double footprint = probes.rows * probes.footprint + builds.rows * builds.footprint;
    const double stored = std::max(probes.rows * probes.row_size + builds.rows * builds.row_size, 1.0);
    const double working = working_room(footprint, work.budget);
    const double kept = std::min(stored, work.budget - working);
    const double runs = std::max(footprint / run_footprint(footprint / 2, working), 1.0);
    return {.rows = rows,
            .footprint = footprint,
            .written_bytes = stored - kept,
            .written_runs = runs * (1 - kept / stored),
            .kept_runs = runs * kept / stored,
            .buckets = static_cast<double>(buckets_for(static_cast<size_t>(std::min(rows / runs, 1e9)))),
            .carried = probes.mean_depth + builds.mean_depth,
            .room = work.budget - kept,
            .sample_size = sample_capacity(static_cast<size_t>(work.budget))};
}

} // namespace

Effort least_join_effort(double rows)
{
    return in_operator_calls({.before_first_row = start_time + rows * store_time});
}

bool searches(JoinAlgorithm algorithm, const JoinWork &work)
{
    constexpr double most_versions = 256;
    constexpr double least_probes_per_row = 1.5; // With fewer, sorting them is quicker than their cache misses.
    const InputWork &builds = work.builds;
    // Probes that come in order need no sort anyway. Memory is left for rows that are wider than expected.
    return algorithm == JoinAlgorithm::sweep && work.can_search && work.can_stream && !work.probes.sorted &&
           builds.rows <= std::min(most_versions * builds.groups, work.probes.rows / least_probes_per_row) &&
           builds.rows * (builds.footprint + SearchKernel::scratch_per_row) < 0.85 * work.budget;
}

bool holds_build_side(JoinAlgorithm algorithm, const JoinWork &work)
{
    // All algorithms but OIP need room to sort a chunk of the probes.
    const double room = algorithm == JoinAlgorithm::oip ? work.budget : work.budget / 1.5;
    return (work.can_stream && work.builds.rows * work.builds.footprint < room) || searches(algorithm, work);
}

bool streams_probes(JoinAlgorithm algorithm, const JoinWork &work)
{
    return (algorithm == JoinAlgorithm::oip && holds_build_side(algorithm, work)) || searches(algorithm, work);
}

Effort build_effort(JoinAlgorithm algorithm, const JoinWork &work)
{
    return in_operator_calls({.before_first_row = build_time(algorithm, work.builds)});
}

Effort effort_of(JoinAlgorithm algorithm, const JoinWork &work)
{
    const InputWork &builds = work.builds;
    // A build side that stays in memory meets the probes a chunk at a time, however many they are. Those whose
    // key it lacks are then dropped before they are sorted.
    const bool in_chunks = algorithm != JoinAlgorithm::partition && holds_build_side(algorithm, work);
    InputWork probes = work.probes;
    if (in_chunks && !work.keeps_unmatched_probes)
        probes.rows *= std::min(builds.groups / probes.groups, 1.0);
    const double rows = probes.rows + builds.rows;
    const double pairs = work.one_partner_is_enough ? std::min(work.pairs, probes.rows) : work.pairs;
    const bool streams = streams_probes(algorithm, work);
    const double batches =
        in_chunks ? 1 : (work.probes.rows * probes.footprint + builds.rows * builds.footprint) / work.budget;

    const double rank_searches =
        work.searches_ranks ? work.probes.rows * 2 * log2_of(2 * builds.rows) * compare_time : 0;

    Effort time{.before_first_row = start_time + build_time(algorithm, builds),
                .afterwards = pairs * pair_time};
    (streams ? time.afterwards : time.before_first_row) +=
        load(work.probes) + rank_searches + (streams ? 0 : work.probes.rows * hold_time + sort(probes));

    switch (algorithm) {
    case JoinAlgorithm::sweep:
        time.afterwards += probes.rows * 14 + builds.rows * 10;
        if (streams) {
            time.before_first_row += builds.rows * builds.row_size * fresh_byte_time * 2;
            time.afterwards += probes.rows * search_time(builds);
        }
        break;
    case JoinAlgorithm::partition:
        // These are C_partition and C_join of its paper. The latter has the rows that are carried.
        time.before_first_row += rows * deal_time;
        time.afterwards += probes.rows * 14 + builds.rows * 10 + partition_work(work).choose(true).time;
        break;
    case JoinAlgorithm::dip: {
        // By Lemmas 4 and 5 of DIP's paper, a row takes a heap operation, and a comparison with each partition
        // of the other side.
        const double probe_partitions = work.one_partner_is_enough ? 1 : probes.greatest_depth;
        const double partitioning =
            builds.rows * log2_of(builds.greatest_depth) + probes.rows * log2_of(probe_partitions);
        const double comparisons =
            (work.one_partner_is_enough ? builds.mean_depth : builds.greatest_depth) * probes.rows +
            probe_partitions * builds.rows;
        time.afterwards += rows * 8 + partitioning * 8 + comparisons * 6 + pairs * 8;
        break;
    }
    case JoinAlgorithm::oip: {
        // Only a streamed chunk of probes is sorted, so the larger the list, the further apart they land in it.
        const double cache_misses =
            streams && !probes.sorted ? std::min(builds.rows * builds.footprint / beyond_cache, 1.0) : 0;
        time.afterwards +=
            probes.rows * (20 + cache_misses * cache_miss_time * (2 + builds.row_size / 32)) + pairs * 3;
        // This is equation 1 of its paper, with the accesses and the false hits at the best k.
        const OipWork group = oip_work(probes, builds, pairs);
        time.afterwards += builds.groups * group.time(group.best_granules());
        break;
    }
    }

    // The table of groups is small enough for the cache only if it is that of a batch.
    if (algorithm != JoinAlgorithm::partition && batches <= 1 && !builds.sorted)
        time.before_first_row += rows * builds.key_lookups * 5 * std::min(builds.groups / 1e5, 2.0);

    const double stored = work.probes.rows * probes.row_size + builds.rows * builds.row_size;
    if (algorithm == JoinAlgorithm::partition ? stored > 0.75 * work.budget : batches > 1) {
        spill(time, work.probes);
        spill(time, builds);
        if (algorithm != JoinAlgorithm::partition)
            add_merging(time, work, batches);
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
