#include "core/join/algorithms/start.hpp"

#include "core/join/algorithms/dip.hpp"
#include "core/join/algorithms/oip.hpp"
#include "core/join/algorithms/partition.hpp"
#include "core/join/algorithms/search.hpp"
#include "core/join/algorithms/sweep.hpp"

namespace temporal::core {

size_t scratch_per_row(JoinAlgorithm algorithm, Side side, const Keys &keys)
{
    if (side == probe_side)
        return Matcher::scratch_per_row + (algorithm == JoinAlgorithm::dip ? DipKernel::scratch_per_row : 0);
    const size_t kernel = algorithm == JoinAlgorithm::dip   ? DipKernel::scratch_per_row
                          : algorithm == JoinAlgorithm::oip ? OipKernel::scratch_per_row
                                                            : SweepKernel::scratch_per_row;
    return kernel + Matcher::scratch_per_row + keys.scratch_per_row();
}

BatchJoin *make_batch_join(Host &host, const JoinSpec &spec, JoinStats &stats)
{
    BySide<size_t> scratch{scratch_per_row(spec.algorithm, probe_side, spec.keys),
                           scratch_per_row(spec.algorithm, build_side, spec.keys)};
    if (spec.algorithm == JoinAlgorithm::sweep && spec.searches) {
        scratch[build_side] += SearchKernel::scratch_per_row - SweepKernel::scratch_per_row;
        return host.create<KernelJoin<SearchKernel>>(host, spec, stats, scratch);
    }
    if (spec.algorithm == JoinAlgorithm::dip)
        return host.create<KernelJoin<DipKernel>>(host, spec, stats, scratch);
    if (spec.algorithm == JoinAlgorithm::oip)
        return host.create<KernelJoin<OipKernel>>(host, spec, stats, scratch);
    // The partition join leaves open how one partition is joined.
    return host.create<KernelJoin<SweepKernel>>(host, spec, stats, scratch);
}

JoinBatchSource *make_own_batches(Host &host, const JoinSpec &spec, JoinBatch &batch,
                                  BySide<RowSource *> inputs, JoinStats &stats)
{
    const BySide<double> expected_rows{spec.inputs[0].expected_rows, spec.inputs[1].expected_rows};
    return spec.algorithm == JoinAlgorithm::partition
               ? host.create<Partitions>(host, batch, inputs, expected_rows, stats)
               : nullptr;
}

} // namespace temporal::core
