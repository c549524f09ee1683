// Lets workers find islands and ranks although a group has been cut in time, and they have one slice of it
// each.
//
// A result that comes near a cut may go on in another slice. It is not returned, but left over:
//
//     slice           1          |         2          |     3
//     islands   |--a--|  |---b---|--|                 |
//                                | |--c--| |-d-|  |-e-|--|             b, c and e are left over
//                                |                    | |--f--| |-g-|  and so is f
//
// Once all slices are done, one more aggregation stitches the leftovers together. For islands it is the same
// aggregation again. For ranks it joins the results of one row that touch and have the same ranks.
#pragma once

#include "core/aggregate/batch.hpp"
#include "core/rows/row_copy.hpp"
#include "core/spill/position_range.hpp"

namespace temporal::core {

class Seams {
public:
    // For islands, each row must be whole in the slice in which it starts, and none that is in an earlier slice
    // and has the hash in which this one begins may last beyond the reach. For ranks, the rows must be clipped.
    Seams(const PositionRange &slice, Tick reach, RowFile &leftovers);

    // The next two take a spec whose source has been adapted.
    static RowFormat format_of_leftovers(const AggregateSpec &spec);
    // Changes the spec to stitch the leftovers that the source gives. The results are like those of the slices.
    static void stitch(Host &host, AggregateSpec &spec, RowSource &leftovers);

    bool has_cuts() const { return begin_.time != no_start || end_.time != no_start; }
    // The earlier start is that of the group's previous island in this slice, if it is known.
    bool is_near_island(uint32_t hash, const Period &island, Cut earlier_start,
                        const AggregateSpec &spec) const;
    bool touches(const Period &period) const;

    RowFile &leftovers() const { return leftovers_; }

private:
    // The time of either is no_start unless it cuts a group.
    Position begin_;
    Position end_;
    Cut reach_;
    RowFile &leftovers_;
};

// SeamedRanks passes on the ranks that touch no cut, and leaves the others over.
class SeamedRanks final : public Evaluator {
public:
    SeamedRanks(Host &host, const AggregateSpec &spec, Evaluator &ranks)
        : spec_(spec), ranks_(ranks), copy_(host)
    {
    }

    void begin(const Batch &batch) override { ranks_.begin(batch); }
    bool next(AggregateResult &result) override;
    void release() override { ranks_.release(); }

private:
    const AggregateSpec &spec_;
    Evaluator &ranks_;
    RowCopy copy_;
};

} // namespace temporal::core
