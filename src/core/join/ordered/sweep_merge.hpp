// The sweep over ordered inputs, for any join type and any further conditions.
//
//     build   a |---------|      b |---|
//     probes       p |---------------|   q |--|
//
// The rows of both sides take turns in order of start. Each meets the held rows of the other side, which are
// those that are valid when it starts, and is then held itself: p meets a, b meets p, and q meets nothing. So a
// pair is found at the start of the time that it shares, and only rows that are valid at once are held.
//
// A row that is split has a frontier, and each of its pieces is known when the next partner comes or the row
// ends.
#pragma once

#include "core/join/ordered/merge.hpp"

namespace temporal::core {

class SweepMerge final : public Merge {
public:
    SweepMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
        : Merge(host, spec, queue, stats)
    {
    }

private:
    void begin_key() override { now_ = at_once; }
    bool step_in_key() override;
    bool is_spent(Side side) const;
    bool is_done(Side side, const Row &row, const Progress &progress) const;
    void take_turn(Side side);

    Cut now_ = at_once;
};

} // namespace temporal::core
