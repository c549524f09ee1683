// The shape of each formula is the analysis of the algorithm's paper; its constants are measured times.
#include "core/cost/cost.hpp"

#include <algorithm>
#include <cmath>

namespace temporal::core {

namespace {

// The constants are in nanoseconds, on a machine where the server's joins take this long per cpu_operator_cost.
constexpr double operator_time = 12;
constexpr double page_size = 8192;

constexpr double start_time = 10000;
constexpr double store_time = 4;
constexpr double hold_time = 4; // in memory that is not used again at once
constexpr double group_time = 5;
constexpr double rank_time = 700;
constexpr double pair_time = 2;
constexpr double carry_time = 25;
// A random access costs this much more once the data is as large as this.
constexpr double cache_miss_time = 100;
constexpr double beyond_cache = 1e8;

double log2_of(double value)
{
    return std::log2(std::max(value, 2.0));
}

double load(const InputWork &input)
{
    return input.rows *
           (store_time + input.row_size / 8 + input.key_lookups * group_time + (input.ranked ? rank_time : 0));
}

double sort(const InputWork &input)
{
    return input.rows * (input.sorted ? 2 : 8 + input.row_size / 3);
}

// Adds writing the rows out once and reading them back. Few of the pages get as far as the disk.
void spill(Effort &time, const InputWork &input)
{
    time.before_first_row += input.rows * input.row_size / 4;
    time.pages += input.rows * input.row_size / page_size / 4;
}

Effort in_operator_calls(const Effort &time)
{
    return {time.before_first_row / operator_time, time.afterwards / operator_time, time.pages};
}

} // namespace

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

Effort effort_of(AggregateAlgorithm algorithm, const AggregateWork &work)
{
    const InputWork &input = work.input;
    const double states = work.native_states * 2 + work.general_states * 50;
    // The pieces that a row spans, which a tree covers with a logarithm of nodes.
    const double span = std::max(1.0, work.pieces * input.mean_depth / std::max(input.rows, 1.0));

    Effort time{.before_first_row = start_time + load(input) + sort(input),
                .afterwards = input.rows * (work.coalesces ? 4 : 25)};
    switch (algorithm) {
    case AggregateAlgorithm::sweep:
        time.afterwards += (2 * input.rows + work.pieces) * states / 2;
        break;
    case AggregateAlgorithm::tree:
        time.afterwards += (input.rows * log2_of(span) * 2 + 2 * work.pieces) * states;
        break;
    case AggregateAlgorithm::ktree:
        time.afterwards += (input.rows * log2_of(span) * 2 + 2 * work.pieces) * states + input.rows * 10;
        break;
    case AggregateAlgorithm::dip:
        // Lemma 9: each piece looks at every partition.
        time.afterwards +=
            input.rows * log2_of(input.greatest_depth) * 6 + work.pieces * input.greatest_depth * 2;
        break;
    }

    const bool frees_as_it_goes =
        algorithm == AggregateAlgorithm::ktree &&
        4 * (input.disorder + input.mean_depth * input.groups) * input.footprint < work.budget;
    if (algorithm == AggregateAlgorithm::ktree)
        spill(time, input);
    if (input.rows * input.footprint > work.budget && !frees_as_it_goes) {
        spill(time, input);
        spill(time, input);
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
