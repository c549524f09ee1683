// Reads the inputs, and decides by what arrives whether they are joined in memory, streamed or spilled.
#include "core/join/join.hpp"

#include <cmath>

#include "core/join/algorithms/start.hpp"
#include "core/join/islands.hpp"
#include "core/join/ordered/sorted_merge.hpp"

namespace temporal::core {

namespace {

// Makes room in the buffer for the rows that an input is expected to have.
class Input final : public RowSource {
public:
    explicit Input(const JoinInput &input) : input_(input) {}

    bool read(RowBuffer &into, size_t limit) override
    {
        // An input that has outlasted one read may be of any size.
        into.expect(std::exchange(begun_, true) ? HUGE_VAL : input_.expected_rows, limit);
        return input_.source->read(into, limit);
    }

    bool lend(RowBuffer &into, size_t limit) override { return input_.source->lend(into, limit); }

private:
    const JoinInput &input_;
    bool begun_ = false;
};

} // namespace

bool Join::next(JoinResults &results)
{
    if (batches_ == nullptr)
        start();
    return by_leads_ != nullptr ? by_leads_->next(results) : batches_->next(results);
}

bool Join::passes_probes_through() const
{
    return batches_ != nullptr && batches_->passes_probes_through();
}

bool Join::keeps_build_side() const
{
    return batches_ != nullptr && batches_->keeps_build_side();
}

void Join::probe_again()
{
    assert(keeps_build_side());
    batches_->probe_again(*probes_);
}

void Join::start()
{
    assert(spec_.exact_bounds || !spec_.splits());
    assert(spec_.test != nullptr || (spec_.exact_bounds && !spec_.has_conditions));
    batches_ = make_batch_join(host_, spec_, stats_);
    JoinBatch &batch = batches_->batch();
    probes_ = host_.create<Input>(spec_.inputs[probe_side]);
    BySide<RowSource *> rest{probes_, host_.create<Input>(spec_.inputs[build_side])};
    if (spec_.shared_builds != nullptr) {
        batch.read(rest, probe_side, batches_->first_chunk().value_or(0));
        batches_->start({.probes = rest[probe_side]});
        return;
    }
    const size_t room = row_budget(host_.budget());
    if (spec_.needs_only_islands() && batch.read(rest, build_side, room))
        rest[build_side] = host_.create<BuildIslands>(host_, batch, *rest[build_side], spec_.keys, stats_);

    if (SortedMerge::can_do(spec_) && !batch.read(rest, build_side, room) &&
        !batch.read(rest, probe_side, room)) {
        by_leads_ = host_.create<SortedMerge>(host_, spec_, batch, stats_);
        return;
    }

    // A build side that is to be kept must not be divided, if it fits.
    if (!spec_.keeps_build_side || batch.read(rest, build_side, room) || !batches_->first_chunk()) {
        if (JoinBatchSource *own = make_own_batches(host_, spec_, batch, rest, stats_)) {
            batches_->start({.batches = own});
            return;
        }
    }

    if (!batch.read(rest, build_side, room)) {
        const std::optional<size_t> chunk = batches_->first_chunk();
        if (!batch.read(rest, probe_side, chunk ? batch.footprint() + *chunk : room) || chunk) {
            batches_->start({.probes = rest[probe_side]});
            return;
        }
    }
    batches_->start({.batches = host_.create<SortedRuns>(host_, batch, rest, room, stats_)});
}

} // namespace temporal::core
