// An overlap join, by any algorithm and within the host's budget.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

class BatchJoin;
class SortedMerge;

class Join {
public:
    Join(Host &host, const JoinSpec &spec, JoinStats &stats) : host_(host), spec_(spec), stats_(stats) {}

    // Returns false, with no results, at the end.
    bool next(JoinResults &results);

    // Returns whether the probes only pass through a small chunk, so that the memory in use stays as it is.
    bool passes_probes_through() const;
    // Returns whether the spec asked to keep the build side, and it has fitted in memory.
    bool keeps_build_side() const;
    // Starts afresh on whatever the probes' source gives from now on, with the build side that was kept.
    void probe_again();

private:
    void start();

    Host &host_;
    JoinSpec spec_;
    JoinStats &stats_;
    BatchJoin *batches_ = nullptr;
    // If this is set, both inputs fitted in the first batch, and it joins them.
    SortedMerge *by_leads_ = nullptr;
    RowSource *probes_ = nullptr;
};

} // namespace temporal::core
