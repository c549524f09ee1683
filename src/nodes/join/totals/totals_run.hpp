// Runs the core's totals in place of a join, and hands them to the grouping.
//
// Where each group has one probe, most probes have a single result, but those that are carried between batches
// have more and keep the others from being finished. So the sole results go to a grouping of their own, whose
// groups are returned at once.
#pragma once

#include "core/join/totals/totals.hpp"
#include "nodes/join/grouping/grouping.hpp"

namespace temporal::join {

class TotalsRun {
public:
    // The spec lacks its join. The second grouping is null unless each group has one probe.
    TotalsRun(const core::TotalsSpec &spec, Grouping &grouping, Grouping *for_sole_results);

    // Begins a part of the work. The probes may be read first unless they depend on the build side's ranks.
    void start(core::Host &host, const core::JoinSpec &join, bool builds_come_first, core::JoinStats &stats);
    // Adds a vector of results to the groups. Returns false if the part has none left.
    bool add_results();
    // Writes a finished group of sole results into the output. Returns false if there is none for now.
    bool next_sole_group();

    void reset();
    void add_to(Report &report) const;

private:
    void add(Grouping &grouping, const core::TotalsResults &results, std::optional<bool> sole);

    core::TotalsSpec spec_;
    Grouping &grouping_;
    Grouping *sole_grouping_;
    core::Totals *totals_ = nullptr;
    core::JoinResults picked_;
    Partials partials_;
    uint64 rows_aggregated_ = 0;
    uint64 pairs_visited_ = 0;
};

} // namespace temporal::join
