// Reads the inputs, and decides by what arrives whether they are joined in memory, streamed or spilled.
#include "core/join/join.hpp"

#include <cmath>

#include "core/join/algorithms/dip.hpp"
#include "core/join/algorithms/oip.hpp"
#include "core/join/algorithms/partition.hpp"
#include "core/join/algorithms/sweep.hpp"
#include "core/join/batch_join.hpp"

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

size_t Join::scratch_per_row(JoinAlgorithm algorithm, Side side, const Keys &keys)
{
    if (side == probe_side)
        return Matcher::scratch_per_row + (algorithm == JoinAlgorithm::dip ? DipKernel::scratch_per_row : 0);
    const size_t kernel = algorithm == JoinAlgorithm::dip   ? DipKernel::scratch_per_row
                          : algorithm == JoinAlgorithm::oip ? OipKernel::scratch_per_row
                                                            : SweepKernel::scratch_per_row;
    return kernel + Matcher::scratch_per_row + keys.scratch_per_row();
}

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
    const BySide<size_t> scratch{scratch_per_row(spec_.algorithm, probe_side, spec_.keys),
                                 scratch_per_row(spec_.algorithm, build_side, spec_.keys)};
    if (spec_.algorithm == JoinAlgorithm::dip)
        batches_ = host_.create<KernelJoin<DipKernel>>(host_, spec_, stats_, scratch);
    else if (spec_.algorithm == JoinAlgorithm::oip)
        batches_ = host_.create<KernelJoin<OipKernel>>(host_, spec_, stats_, scratch);
    else // The partition join leaves open how one partition is joined.
        batches_ = host_.create<KernelJoin<SweepKernel>>(host_, spec_, stats_, scratch);

    JoinBatch &batch = batches_->batch();
    BySide<RowSource *> rest{};
    for (const Side side : {probe_side, build_side})
        rest[side] = host_.create<Input>(spec_.inputs[side], *batches_, side);

    if (spec_.algorithm == JoinAlgorithm::partition) {
        const BySide<double> expected_rows{spec_.inputs[0].expected_rows, spec_.inputs[1].expected_rows};
        batches_->start({.batches = host_.create<Partitions>(host_, batch, rest, expected_rows, stats_)});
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
