#include "core/aggregate/aggregation.hpp"

#include "core/aggregate/dip.hpp"
#include "core/aggregate/ktree.hpp"
#include "core/aggregate/layers.hpp"
#include "core/aggregate/states.hpp"
#include "core/aggregate/sweep.hpp"

namespace temporal::core {

namespace {

// Decimals that are wide or differ in scale need a tree even in a sweep. We budget for it as one more state.
size_t scratch_per_row_of(const AggregateSpec &spec)
{
    return Aggregation::scratch_per_row(spec.algorithm, spec.product, spec.natives.size() + spec.decimals(),
                                        spec.keys);
}

} // namespace

Aggregation::Aggregation(Host &host, const AggregateSpec &spec, AggregateStats &stats)
    : host_(host), spec_(spec), stats_(stats), batch_{RowBuffer(host, spec.format, scratch_per_row_of(spec))}
{
    assert(spec.stack != nullptr || spec.product != Product::states);
    assert(spec.algorithm != AggregateAlgorithm::ktree || spec.product == Product::states);
    if (spec.algorithm == AggregateAlgorithm::ktree)
        batches_ = host.create<KOrderedBatches>(host, spec_, stats);
    else
        batches_ = host.create<Divider>(host, spec_, *spec.source);

    if (spec.product == Product::states)
        evaluator_ = host.create<States>(host, spec_);
    else if (spec.product == Product::members)
        evaluator_ = host.create<Members>(host, stats);
    else if (spec.product == Product::layers)
        evaluator_ = host.create<Layers>(host, spec_);
    else
        evaluator_ = host.create<Islands>(host);
}

size_t Aggregation::scratch_per_row(AggregateAlgorithm algorithm, Product product, size_t natives,
                                    const Keys &keys)
{
    const size_t evaluation = product == Product::states    ? States::scratch_per_row(algorithm, natives)
                              : product == Product::members ? Members::scratch_per_row
                                                            : 0;
    // The group table is gone before the evaluation begins.
    return std::max(evaluation, keys.scratch_per_row());
}

bool Aggregation::next_from_new_batch(AggregateResult &result)
{
    do {
        evaluator_->release();
        batch_.rows.release();
        batch_ = {batch_.rows};
        has_batch_ = batches_->fill(batch_);
        if (!has_batch_)
            return false;
        stats_.batches++;

        batch_.rows.shrink_to_fit();
        GroupTable groups(host_, spec_.keys);
        groups.number(batch_.rows.rows());
        const uint32_t group_count = groups.size();
        groups.release();
        GroupIndex index(host_);
        index.arrange(batch_.rows, group_count);
        index.release();
        evaluator_->begin(batch_);
    } while (!evaluator_->next(result));
    return true;
}

} // namespace temporal::core
