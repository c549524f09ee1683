#include "core/join/ordered/ordered_join.hpp"

#include "core/join/ordered/dip_merge.hpp"
#include "core/join/ordered/nearest_merge.hpp"
#include "core/join/ordered/sweep_merge.hpp"

namespace temporal::core {

namespace {

Merge *make_merge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
{
    if (spec.rules != nullptr)
        return host.create<NearestMerge>(host, spec, queue, stats);
    if (spec.pace == Pace::by_probe)
        return host.create<ProbeMerge>(host, spec, queue, stats);
    if (spec.join.algorithm == JoinAlgorithm::dip)
        return host.create<DipMerge>(host, spec, queue, stats);
    return host.create<SweepMerge>(host, spec, queue, stats);
}

} // namespace

OrderedJoin::OrderedJoin(Host &host, const OrderedSpec &spec, JoinStats &stats)
    : spec_(spec), queue_(host, spec.join, spec.pace == Pace::by_period, row_budget(host.budget()) / 4, stats),
      merge_(make_merge(host, spec_, queue_, stats))
{
    assert(spec.join.exact_bounds || !spec.join.splits());
}

bool OrderedJoin::next(JoinResults &results, std::span<bool> undecided)
{
    // The first results leave in small vectors, and none waits long for its vector to fill.
    constexpr size_t longest_wait = 1024;
    while (!queue_.take(results, undecided)) {
        if (merge_ == nullptr)
            return false;
        for (size_t steps = 0; merge_ != nullptr && steps < longest_wait && !queue_.has(wanted_); steps++) {
            if (!merge_->step())
                merge_ = nullptr;
            queue_.end_step();
        }
        wanted_ = std::min(queue_.has(wanted_) ? 2 * wanted_ : wanted_, JoinResults::capacity / 2);
        queue_.seal();
    }
    return true;
}

} // namespace temporal::core
