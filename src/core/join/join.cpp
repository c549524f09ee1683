// Reads the inputs, and decides by what arrives whether they are joined in memory, streamed or spilled.
#include "core/join/join.hpp"

#include <cmath>

#include "core/join/algorithms/start.hpp"
#include "core/join/runs.hpp"

namespace temporal::core {

namespace {

// The rows of an input, made ready for the matcher.
class Input final : public RowSource {
public:
    Input(const JoinInput &input, const BatchJoin &join, Side side) : input_(input), join_(join), side_(side) {}

    bool read(RowBuffer &into, size_t limit) override
    {
        const size_t old_rows = into.size();
        // An input that has outlasted one read may be of any size.
        into.expect(std::exchange(begun_, true) ? HUGE_VAL : input_.expected_rows, limit);
        const bool has_more = input_.source->read(into, limit);
        join_.initialise(into.rows().subspan(old_rows, into.size()), side_);
        return has_more;
    }

private:
    const JoinInput &input_;
    const BatchJoin &join_;
    Side side_;
    bool begun_ = false;
};

} // namespace

bool Join::next(JoinResults &results)
{
    if (batches_ == nullptr)
        start();
    return batches_->next(results);
}

void Join::start()
{
    assert(spec_.exact_bounds || !spec_.splits());
    assert(spec_.test != nullptr || (spec_.exact_bounds && !spec_.has_conditions));
    batches_ = make_batch_join(host_, spec_, stats_);
    JoinBatch &batch = batches_->batch();
    BySide<RowSource *> rest{};
    for (const Side side : {probe_side, build_side})
        rest[side] = host_.create<Input>(spec_.inputs[side], *batches_, side);

    if (JoinBatchSource *own = make_own_batches(host_, spec_, batch, rest, stats_)) {
        batches_->start({.batches = own});
        return;
    }

    const size_t room = row_budget(host_.budget());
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
