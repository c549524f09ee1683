// A join under an aggregation, computed without its pairs and within the host's budget.
//
//     build   a |--------|  5     b |------------|  7     c |--|  1
//     probe          p |--------------|       q |--------------|
//
// The sum for p is 12 and that for q is 8. Each takes two lookups in prefix sums, however many partners there
// are: see tally.hpp. Rows for which that would not be exact are irregular, and give ordinary pairs.
//
// If the side that is read first fits in memory, it is held, and the other visits it a chunk at a time: see
// meeting.hpp. Otherwise both are sorted on disk, and meet in batches: see spilled/batches.hpp.
#pragma once

#include "core/join/totals/spilled/batches.hpp"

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

    bool gathers() const { return spec_.read_first == probe_side && !spec_.needs_build_rows; }
    RowBuffer buffer_for(Side side) const;
    void start();
    std::optional<RowSpan> advance();
    bool pad();

    Host &host_;
    TotalsSpec spec_;
    JoinStats &stats_;
    Sums sums_;
    Meeting meeting_;
    BySide<Input> inputs_;
    BySide<RowSource *> unread_;
    JoinBatch batch_;
    bool begun_ = false;
    bool has_visited_ = false; // A chunk has visited, and its probes have not been padded yet.
    bool is_done_ = false;
    GatheredSums *gathered_ = nullptr;
    TotalsBatches *batches_ = nullptr;

    RowSpan to_pad_;
    Array<Accumulator> states_;
    TotalsResults results_;
};

} // namespace temporal::core
