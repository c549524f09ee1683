#include "core/aggregate/aggregation.hpp"

#include "core/aggregate/dip.hpp"
#include "core/aggregate/input/repeats.hpp"
#include "core/aggregate/input/stream.hpp"
#include "core/aggregate/input/tally.hpp"
#include "core/aggregate/islands.hpp"
#include "core/aggregate/ktree.hpp"
#include "core/aggregate/layers.hpp"
#include "core/aggregate/ordered/rank_steps.hpp"
#include "core/aggregate/seams.hpp"
#include "core/aggregate/states/states.hpp"

namespace temporal::core {

namespace {

// Decimals that are wide or differ in scale need a tree even in a sweep. We budget for it as one more state.
size_t scratch_per_row_of(const AggregateSpec &spec)
{
    size_t natives = spec.states.natives.size() + spec.states.decimals();
    for (const OrderSpec &order : spec.orders)
        natives += order.states.natives.size() + order.states.decimals();
    return Aggregation::scratch_per_row(spec.algorithm, spec.product, natives, spec.orders.size(), spec.keys);
}

// Returns the spec with the source and the orders that the product needs.
AggregateSpec prepared(Host &host, AggregateSpec spec, AggregateStats &stats)
{
    static const OrderSpec any_order{OrderSpec::Use::list};
    if (!spec.is_adapted)
        Aggregation::adapt_source(host, spec, stats);
    const auto row_cost =
        static_cast<double>(RowBuffer::row_cost(spec.format.size(), scratch_per_row_of(spec)));
    if (spec.product == Product::members)
        spec.orders = {&any_order, 1};
    else if (spec.product == Product::states &&
             spec.expected_depth * row_cost > static_cast<double>(host.budget()) / 4)
        spec.orders = with_flags_for_repeats(host, spec.orders);
    return spec;
}

Evaluator *create_evaluator(Host &host, const AggregateSpec &spec, AggregateStats &stats)
{
    switch (spec.product) {
    case Product::states:
        return host.create<States>(host, spec, stats);
    case Product::members:
        return host.create<Members>(host, stats);
    case Product::ordered_members:
        return host.create<OrderedMembers>(host, spec, stats);
    case Product::ranks:
        if (spec.seams != nullptr)
            return host.create<SeamedRanks>(host, spec, *host.create<RankSteps>(host, spec));
        return host.create<RankSteps>(host, spec);
    case Product::layers:
        return host.create<Layers>(host, spec);
    case Product::islands:
    case Product::island_members:
        break;
    }
    return host.create<Islands>(host, spec);
}

} // namespace

Aggregation::Aggregation(Host &host, const AggregateSpec &spec, AggregateStats &stats)
    : host_(host), spec_(prepared(host, spec, stats)), stats_(stats),
      evaluator_(create_evaluator(host, spec_, stats)), batch_{RowBuffer(host, spec_.format,
                                                                         scratch_per_row_of(spec_))},
      hashes_(host)
{
    assert(spec.states.stack != nullptr || spec.product != Product::states);
    assert(spec.algorithm != AggregateAlgorithm::ktree || spec.product == Product::states);
    assert(!spec.tallies || !spec.input_order.streams());
    if (spec.input_order.streams())
        batches_ = host.create<StreamedBatches>(host, spec_);
    else if (spec.algorithm == AggregateAlgorithm::ktree)
        batches_ = host.create<KOrderedBatches>(host, spec_, stats);
    else
        batches_ = host.create<Divider>(host, spec_, *spec_.source);
}

void Aggregation::adapt_source(Host &host, AggregateSpec &spec, AggregateStats &stats)
{
    assert(!spec.is_adapted);
    spec.is_adapted = true;
    if (spec.numbers_rows()) {
        spec.source = host.create<NumberedRows>(host, spec, stats.numbered_rows);
        spec.format.words += NumberedRows::more_words;
    } else if (spec.alike != nullptr) {
        spec.source = host.create<JoinedRows>(host, spec);
    } else if (spec.tallies && BoundTally::can_take(spec)) {
        host.create<BoundTally>(host, spec);
    }
}

size_t Aggregation::scratch_per_row(AggregateAlgorithm algorithm, Product product, size_t natives,
                                    size_t orders, const Keys &keys)
{
    size_t evaluation = 0;
    if (product == Product::states || product == Product::ordered_members)
        evaluation = Pieces::scratch_per_row + orders * OrderedState::scratch_per_row +
                     BlockStates::scratch_per_row(algorithm != AggregateAlgorithm::sweep, natives);
    else if (product == Product::members)
        evaluation = Members::scratch_per_row;
    else if (product == Product::ranks)
        evaluation = RankSteps::scratch_per_row;
    // The group table is gone before the evaluation begins.
    return std::max(evaluation, keys.scratch_per_row());
}

// Gives the rows their group numbers, and returns one more than the highest.
uint32_t Aggregation::number_batch()
{
    if (spec_.seams != nullptr && spec_.finds_islands()) {
        hashes_ = number_groups(host_, batch_.rows.rows(), spec_.keys);
        batch_.hashes = hashes_;
        return static_cast<uint32_t>(hashes_.size());
    }
    GroupTable groups(host_, spec_.keys);
    groups.number(batch_.rows.rows());
    const uint32_t count = groups.size();
    groups.release();
    return count;
}

bool Aggregation::next_from_new_batch(AggregateResult &result)
{
    do {
        evaluator_->release();
        batch_.rows.release();
        hashes_.release();
        batch_ = {batch_.rows};
        has_batch_ = batches_->fill(batch_);
        if (!has_batch_)
            return false;
        stats_.batches++;

        batch_.rows.shrink_to_fit();
        const uint32_t group_count = number_batch();
        GroupIndex index(host_);
        index.arrange(batch_.rows, group_count);
        index.release();
        evaluator_->begin(batch_);
    } while (!evaluator_->next(result));
    return true;
}

} // namespace temporal::core
