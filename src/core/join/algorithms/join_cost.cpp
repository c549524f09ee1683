#include "core/join/algorithms/join_cost.hpp"

#include "core/cost/times.hpp"

namespace temporal::core {

using namespace times;

Effort least_join_effort(double rows)
{
    return in_operator_calls({.before_first_row = start_time + rows * store_time});
}

bool streams_probes(JoinAlgorithm algorithm, const JoinWork &work)
{
    return algorithm == JoinAlgorithm::oip && work.can_stream &&
           work.builds.rows * work.builds.footprint < work.budget;
}

Effort effort_of(JoinAlgorithm algorithm, const JoinWork &work)
{
    const InputWork &builds = work.builds;
    // Probes whose key the build side lacks are dropped before they are sorted.
    InputWork probes = work.probes;
    if (!work.keeps_unmatched_probes)
        probes.rows *= std::min(builds.groups / probes.groups, 1.0);
    const double rows = probes.rows + builds.rows;
    const double pairs = work.one_partner_is_enough ? std::min(work.pairs, probes.rows) : work.pairs;
    const bool streams = streams_probes(algorithm, work);
    // The others need their probes sorted, but only a chunk at a time if the build side leaves room for it.
    const bool in_chunks = algorithm != JoinAlgorithm::partition && work.can_stream &&
                           1.5 * builds.rows * builds.footprint < work.budget;
    const double batches =
        streams || in_chunks
            ? 1
            : (work.probes.rows * probes.footprint + builds.rows * builds.footprint) / work.budget;

    Effort time{.before_first_row = start_time + load(builds) + sort(builds), .afterwards = pairs * pair_time};
    (streams ? time.afterwards : time.before_first_row) +=
        load(work.probes) + (streams ? 0 : work.probes.rows * hold_time + sort(probes));

    switch (algorithm) {
    case JoinAlgorithm::sweep:
        time.afterwards += probes.rows * 14 + builds.rows * 10;
        break;
    case JoinAlgorithm::partition:
        // Dealing the rows and gathering each partition's is extra.
        time.before_first_row += rows * 15;
        time.afterwards += probes.rows * 14 + builds.rows * 10;
        break;
    case JoinAlgorithm::dip: {
        // Lemmas 4 and 5: a heap operation per row, and a comparison with each partition of the other side.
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
        const double search_time = std::min(26 + 3 * log2_of(builds.rows), 60.0);
        // A long-lived partner is in a branch of its own.
        const double per_pair = builds.long_lived_fraction > 0 ? 8 : 3;
        time.before_first_row += builds.rows * 60;
        time.afterwards +=
            probes.rows * (search_time + cache_misses * cache_miss_time * (2 + builds.row_size / 32)) +
            pairs * per_pair;
        break;
    }
    }

    // The table of groups is small enough for the cache only if it is that of a batch.
    if (algorithm != JoinAlgorithm::partition && batches <= 1 && !builds.sorted)
        time.before_first_row += rows * builds.key_lookups * 10 * std::min(builds.groups / 1e5, 2.0);

    const double stored = work.probes.rows * probes.row_size + builds.rows * builds.row_size;
    if (algorithm == JoinAlgorithm::partition ? stored > 0.75 * work.budget : batches > 1) {
        spill(time, work.probes);
        spill(time, builds);
        if (algorithm != JoinAlgorithm::partition)
            time.afterwards += rows * (15 + 5 * log2_of(batches)); // merging the runs
        // Rows that are valid at the end of a batch go through the cache.
        time.afterwards += batches * (probes.mean_depth + builds.mean_depth) * carry_time;
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
