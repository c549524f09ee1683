// The as-of lookup over ordered inputs. Each probe keeps the best few of the partners that it meets.
//
// In the usual lookup, for the latest row that starts no later than the probe, the partners accumulate: those
// of one probe are among those of the next. The next probe then starts from the same best few, and no build row
// is held or looked at twice.
#pragma once

#include "core/join/ordered/probe_merge.hpp"

namespace temporal::core {

class NearestMerge final : public ProbeMerge {
public:
    NearestMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats);

private:
    void begin_key() override;
    void begin_probe() override;
    bool meet(const Row &build) override;
    void end_probe() override;

    bool prefers(const Row &later_row, const Row &earlier_row) const;

    const Choice &choice_;
    size_t wanted_;
    bool compares_;
    Array<RowCopy> chosen_; // The first `count_` are the best partners so far, in the wanted order.
    size_t count_ = 0;
};

} // namespace temporal::core
