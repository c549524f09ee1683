// A join under an aggregation, computed without its pairs and within the host's budget.
//
//     build   a |--------|  5     b |------------|  7     c |--|  1
//     probe          p |--------------|       q |--------------|
//
// The sum for p is 12 and that for q is 8. Each takes two lookups in prefix sums, however many partners there
// are: see tally.hpp. Rows for which that would not be exact are irregular, and give ordinary pairs.
//
// Rows meet in the first of these ways that the inputs allow:
//
//   - One side fits in memory. It is held, and the other visits it a chunk at a time: see meeting.hpp.
//   - The rows come roughly in order of time. The build side goes to a file as it is. One chunk of probes after
//     another is held, and is visited by the parts of the file that it overlaps: see spilled/spool.hpp.
//   - Both sides are sorted on disk, and meet in batches: see spilled/batches.hpp. The rest of the probes come
//     here too once the second way has read too much.
#pragma once

#include "core/join/totals/spilled/batches.hpp"
#include "core/join/totals/spilled/spool.hpp"

namespace temporal::core {

class Totals {
public:
    Totals(Host &host, const TotalsSpec &spec, JoinStats &stats);

    // Returns null at the end.
    const TotalsResults *next();

private:
    // An Input flags the rows with odd values as they arrive.
    class Input final : public RowSource {
    public:
        Input(const Totals &totals, Side side) : totals_(totals), side_(side) {}

        bool read(RowBuffer &into, size_t limit) override;

    private:
        const Totals &totals_;
        Side side_;
        bool begun_ = false;
    };

    enum class Step {
        start,
        visit,        // The next chunk visits the held rows.
        pad_visitors, // The probes that have visited are padded.
        finish_held,  // The held probes give the sums that they have gathered, and are padded.
        hold_probes,  // The next chunk of probes is held, for the spool to visit.
        batches,
        done,
    };

    bool gathers() const { return held_ == probe_side && !spec_.needs_build_rows; }
    void plan_to_hold(Side side);
    RowBuffer buffer_for(Side side) const;
    Spool *spool_rows(Side side, bool also_the_rest);

    void start();
    void hold();
    void visit();
    void hold_probes();
    void go_on_in_batches();
    RowSpan advance();
    bool pad();

    Host &host_;
    TotalsSpec spec_;
    JoinStats &stats_;
    Sums sums_;
    Meeting meeting_;
    GatheredSums gathered_;
    BySide<Input> inputs_;
    BySide<RowSource *> unread_;
    Side held_;
    JoinBatch batch_;
    Step step_ = Step::start;

    Spool *spool_ = nullptr;
    size_t probe_chunk_ = 0; // This is the footprint of the probes that are held for the spool.
    uint64_t probes_held_ = 0;
    uint64_t bytes_reread_ = 0;
    TotalsBatches *batches_ = nullptr;

    RowSpan to_pad_;
    Array<Accumulator> states_;
    TotalsResults results_;
};

} // namespace temporal::core
