// The merge that keeps the order of the probes.
//
//     build   a |---------|   b |--|     c |---|   d |--|
//     probe          p |---------------------|
//
// A probe first meets the held build rows (a), and then reads on until a row starts after its end (b, c). So it
// meets its partners in order of start. A build row is held if it reaches the next probe. Where the probes of a
// key overlap each other, those are more than the rows valid at once: all that start within one probe.
#pragma once

#include "core/join/ordered/merge.hpp"

namespace temporal::core {

class ProbeMerge : public Merge {
public:
    ProbeMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats);

protected:
    void begin_key() override { now_ = at_once; }
    virtual void begin_probe();
    // Is given each build row that may overlap the probe. Returns whether the probe wants any more.
    virtual bool meet(const Row &build);
    virtual void end_probe();

    const Row &probe() const { return probe_.get(); }

private:
    bool step_in_key() final;
    void meet_held_rows();

    RowCopy probe_;
    Progress progress_{};
    bool has_probe_ = false;
    bool wants_more_ = false;
    Cut now_ = at_once; // The next probe starts here.
};

} // namespace temporal::core
