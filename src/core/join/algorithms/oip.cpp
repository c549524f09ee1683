#include "core/join/algorithms/oip.hpp"

#include <cmath>

namespace temporal::core {

namespace {

// Returns the most partitions that can have rows, by lemma 3.
double used_partitions(double granules, double longest, double rows)
{
    const double spanned = std::clamp(std::ceil(longest * granules), 1.0, granules);
    return std::min(granules * spanned + granules - spanned * spanned / 2 - spanned / 2, rows);
}

double length_of(Tick first, Tick last)
{
    return static_cast<double>(static_cast<uint64_t>(last) - static_cast<uint64_t>(first)) + 1;
}

double longest_of(RowSpan rows)
{
    double longest = 1;
    for (size_t i = 0; i < rows.size(); i++)
        longest = std::max(longest, length_of(rows[i].first, rows[i].last));
    return longest;
}

} // namespace

uint32_t best_granule_count(const OipCostModel &model)
{
    double k = 1;
    double previous = 0;
    for (int round = 0; round < 32 && k != previous; round++) {
        const double probe_partitions = used_partitions(k, model.longest_probe, model.probe_rows);
        const double tightening = used_partitions(k, model.longest_build, model.build_rows) / ((k * k + k) / 2);
        const double false_hits = model.block_cost / model.rows_per_block +
                                  4 * model.probe_rows * model.comparison_cost / probe_partitions;
        const double access = 2 * (model.block_cost + 2 * model.comparison_cost) * tightening;
        previous = std::exchange(
            k, std::clamp(std::round(std::cbrt(3 * model.build_rows / access * false_hits)), 1.0, 1e9));
    }
    // Rounding can make k swing between two values.
    return static_cast<uint32_t>((k + previous) / 2);
}

void OipKernel::prepare(const BuildSide &builds, RowSpan probes)
{
    rows_ = builds.rows();
    const uint32_t groups = builds.groups();
    const size_t build_rows = rows_.size();
    entries_.reserve(build_rows);
    lists_.resize(groups);

    const double all_probes =
        std::max(spec_.inputs[probe_side].expected_rows, static_cast<double>(probes.size()));
    const double probes_per_row = all_probes / static_cast<double>(build_rows + 1);
    const double longest_probe = longest_of(probes);
    Sorter order(host_);
    for (uint32_t group = 0; group < groups; group++) {
        const RowSpan rows = builds[group];
        List &list = lists_[group];
        list = configure(rows, probes_per_row * static_cast<double>(rows.size()) + 1, longest_probe);
        const auto first_branch = static_cast<uint32_t>(branches_.size());
        add_branches(list, rows, order);
        add_shortcuts(list, first_branch);
        stats_.granules = std::max<uint64_t>(stats_.granules, list.granules);
    }
    order.release();
}

void OipKernel::begin(const MatchState &of_builds)
{
    if (spec_.pairs || of_builds.yield() == Yield::nothing || is_pieces(of_builds.yield()))
        return;
    matches_ = &of_builds;
    unmatched_entries_.fill(entries_.size());
    unmatched_branches_.fill(branches_.size());
}

OipKernel::List OipKernel::configure(RowSpan rows, double probe_rows, double longest_probe) const
{
    List list{.origin = 0, .duration = 1, .granules = 1, .branch_end = 0, .directory = 0, .directory_shift = 0};
    constexpr size_t too_few_to_divide = 16;
    if (rows.empty() || (rows.size() <= too_few_to_divide && spec_.oip_granules == 0))
        return list;

    // The paper's range runs to the last end. One open bound would then put all other rows in one granule, so
    // we take the range of the starts, without those far from the bulk.
    const size_t quarter = rows.size() / 4;
    const Cut lower_quartile = rows[quarter].first;
    const Cut upper_quartile = rows[rows.size() - 1 - quarter].first;
    const Cut margin = 4 * (upper_quartile - lower_quartile + 1);
    list.origin = static_cast<Tick>(later(rows[0].first, lower_quartile - margin));
    const auto range_end = static_cast<Tick>(earlier(rows[rows.size() - 1].first, upper_quartile + margin));
    const double range = length_of(list.origin, range_end);

    // A block is a cache line.
    list.granules = spec_.oip_granules > 0 ? spec_.oip_granules
                                           : best_granule_count({.probe_rows = probe_rows,
                                                                 .build_rows = static_cast<double>(rows.size()),
                                                                 .longest_probe = longest_probe / range,
                                                                 .longest_build = longest_of(rows) / range,
                                                                 .rows_per_block = 64.0 / sizeof(Entry),
                                                                 .comparison_cost = 1,
                                                                 .block_cost = 1});
    list.duration =
        static_cast<uint64_t>(earlier((Cut{range_end} - list.origin) / list.granules + 1, max_tick));
    return list;
}

// The rows are in order of start and the sort is stable, so they come by j and then by i.
void OipKernel::add_branches(const List &list, RowSpan rows, Sorter &order)
{
    order.sort(rows.size(), [&](size_t i) { return SortPosition{list.granule_of(rows[i].last)}; });
    const size_t first_row = rows.empty() ? 0 : (address_of(&rows[0]) - address_of(&rows_[0])) / rows.stride();
    for (size_t rank = 0; rank < rows.size(); rank++) {
        host_.check_interrupts();
        const Row &row = rows[order[rank]];
        const uint32_t j = list.granule_of(row.last);
        const auto place = static_cast<uint32_t>(entries_.size());
        const bool new_branch = rank == 0 || branches_.back().granule != j;
        if (new_branch)
            branches_.push_back(
                {.earliest = row.first, .granule = j, .next_earlier = 0, .begin = place, .end = 0});
        stats_.partitions += new_branch || list.granule_of(entries_.back().first) != list.granule_of(row.first);
        entries_.push_back({row.first, row.last,
                            new_branch ? row.last : std::max(row.last, entries_.back().reach),
                            static_cast<uint32_t>(first_row + order[rank])});
        branches_.back().end = place + 1;
    }
}

void OipKernel::add_shortcuts(List &list, uint32_t first_branch)
{
    list.branch_end = static_cast<uint32_t>(branches_.size());
    for (uint32_t at = list.branch_end; at-- > first_branch;) {
        uint32_t next = at + 1;
        while (next < list.branch_end && branches_[next].earliest >= branches_[at].earliest)
            next = branches_[next].next_earlier;
        branches_[at].next_earlier = next;
    }

    // Granules share a place in the table if they far outnumber the branches.
    while ((list.granules - 1) >> list.directory_shift > 2 * (list.branch_end - first_branch))
        list.directory_shift++;
    list.directory = static_cast<uint32_t>(directory_.size());
    uint32_t at = first_branch;
    for (uint32_t place = 0; place <= (list.granules - 1) >> list.directory_shift; place++) {
        while (at < list.branch_end && branches_[at].granule >> list.directory_shift < place)
            at++;
        directory_.push_back(at);
    }
}

void OipKernel::release()
{
    lists_.release();
    branches_.release();
    entries_.release();
    directory_.release();
    unmatched_entries_.release();
    unmatched_branches_.release();
}

} // namespace temporal::core
