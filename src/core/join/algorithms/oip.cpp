#include "core/join/algorithms/oip.hpp"

#include "core/join/algorithms/granules.hpp"

namespace temporal::core {

namespace {

double length_of(Tick first, Tick last)
{
    return static_cast<double>(static_cast<uint64_t>(last) - static_cast<uint64_t>(first)) + 1;
}

// Returns the median of a few rows, which open ends cannot distort.
double usual_length(RowSpan rows)
{
    std::array<double, 31> lengths{};
    for (size_t i = 0; i < lengths.size() && !rows.empty(); i++) {
        const Row &row = rows[i * rows.size() / lengths.size()];
        lengths[i] = length_of(row.first, row.last);
    }
    std::ranges::sort(lengths);
    return lengths[lengths.size() / 2];
}

OipWork describe(RowSpan rows, Tick origin, Tick range_end, double probe_rows, double probe_length)
{
    const double range = length_of(origin, range_end);
    double lengths = 0;
    double squares = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        // Rows that end outside the range share a few branches, whatever k is.
        if (rows[i].last < origin || rows[i].last > range_end)
            continue;
        const double length = length_of(std::max(rows[i].first, origin), rows[i].last) / range;
        lengths += length;
        squares += length * length;
    }
    return {.probe_rows = probe_rows,
            .build_rows = static_cast<double>(rows.size()),
            .probe_length = std::min(probe_length / range, 1.0),
            .depth = lengths,
            .valid_length = lengths > 0 ? squares / lengths : 0};
}

} // namespace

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
    const double probe_length = usual_length(probes);
    Sorter order(host_);
    for (uint32_t group = 0; group < groups; group++) {
        const RowSpan rows = builds[group];
        List &list = lists_[group];
        list = configure(rows, probes_per_row * static_cast<double>(rows.size()) + 1, probe_length);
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

// Algorithm 2, steps 1 and 2: determines k, and the configuration (k, d, o) of definition 1.
OipKernel::List OipKernel::configure(RowSpan rows, double probe_rows, double probe_length) const
{
    List list{.origin = max_tick,
              .duration = 1,
              .granules = 1,
              .branch_end = 0,
              .directory = 0,
              .directory_shift = 0};
    constexpr size_t too_few_to_divide = 16;
    if (rows.empty() || (rows.size() <= too_few_to_divide && spec_.oip_granules == 0))
        return list;

    // The paper's range runs to the last end. One open bound would then put all other rows in one granule, so
    // we take the range of the starts, without those far from the bulk. See granule_of() for later ends.
    const size_t quarter = rows.size() / 4;
    const Cut lower_quartile = rows[quarter].first;
    const Cut upper_quartile = rows[rows.size() - 1 - quarter].first;
    const Cut margin = 4 * (upper_quartile - lower_quartile + 1);
    list.origin = static_cast<Tick>(later(rows[0].first, lower_quartile - margin));
    const auto range_end = static_cast<Tick>(earlier(rows[rows.size() - 1].first, upper_quartile + margin));
    list.granules = spec_.oip_granules > 0
                        ? spec_.oip_granules
                        : describe(rows, list.origin, range_end, probe_rows, probe_length).best_granules();
    list.duration =
        static_cast<uint64_t>(earlier((Cut{range_end} - list.origin) / list.granules + 1, max_tick));
    return list;
}

// Algorithm 2, step 3, which is algorithm 1.
void OipKernel::add_branches(const List &list, RowSpan rows, Sorter &order)
{
    // Algorithm 1, step 1: sort by j and then by i. The rows are in order of start, and the sort is stable.
    order.sort(rows.size(), [&](size_t i) { return SortPosition{list.granule_of(rows[i].last)}; });
    const size_t first_row = rows.empty() ? 0 : (address_of(&rows[0]) - address_of(&rows_[0])) / rows.stride();
    for (size_t rank = 0; rank < rows.size(); rank++) {
        host_.check_interrupts();
        const Row &row = rows[order[rank]];
        // Step 2: the row belongs to partition (i, j), by definition 2.
        const uint32_t j = list.granule_of(row.last);
        const auto place = static_cast<uint32_t>(entries_.size());
        // Step 3: a new j adds a node to the main list. A new i needs no node, since a branch is one array.
        const bool new_branch = rank == 0 || branches_.back().granule != j;
        if (new_branch)
            branches_.push_back(
                {.earliest = row.first, .granule = j, .next_earlier = 0, .begin = place, .end = 0});
        stats_.partitions += new_branch || list.granule_of(entries_.back().first) != list.granule_of(row.first);
        // Step 4: add the row to the latest partition.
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
