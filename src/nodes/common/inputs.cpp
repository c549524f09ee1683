#include "nodes/common/inputs.hpp"

namespace temporal {

Inputs::Inputs(PlanState *node, const Options &options)
    : node_(node), options_(options),
      host_(OidIsValid(options.order.type) ? Ranks::budget_within(get_hash_memory_limit())
                                           : get_hash_memory_limit())
{
}

RowLoader &Inputs::add(const InputPlan &plan, uint32 core_words)
{
    assert(count_ < Exchange::max_inputs && !begun_);
    RowLoader &loader = *create<RowLoader>(plan, node_);
    loaders_[count_] = &loader;
    children_[count_] = plan.child;
    formats_[count_] = loader.columns().format();
    formats_[count_].words += core_words;
    kept_alone_[count_++] = plan.keeps_unmatchable;
    return loader;
}

double Inputs::expected_rows(size_t input) const
{
    // A partial plan's rows are those of one worker, which is about what a slice has.
    return children_[input]->plan->plan_rows;
}

// Returns whether there can be any result. As in the server's joins, no expression is evaluated, and so none
// raises an error, unless both inputs have a row.
bool Inputs::prepare()
{
    const auto child_has_rows = [&](size_t input) { return !loaders_[input]->scan().is_empty(); };
    if (exchange != nullptr)
        exchange->agree_on_emptiness(count_, child_has_rows);
    const auto has_rows = [&](size_t input) {
        return exchange ? exchange->has_rows(input) : child_has_rows(input);
    };

    for (size_t input = 0; input < count_; input++)
        if (!(count_ == 2 && kept_alone_[1 - input]) && !has_rows(input))
            return false;
    for (size_t input = 0; input < count_; input++) {
        loaders_[input]->set_unmatchable(count_ == 2 && !has_rows(input == 0 ? 1 : 0));
        sources_[input] = loaders_[input];
    }
    return true;
}

// A join reads its build side first, which is the last input.
void Inputs::rank()
{
    ranks_ = host_.create<Ranks>(host_, options_.order, options_.builds_ranges);
    for (size_t input = count_; input-- > 0;)
        sources_[input] = ranks_->add(*loaders_[input], formats_[input]);
    ranks_->finish();
}

bool Inputs::next_part()
{
    close();
    const bool first = !std::exchange(begun_, true);
    if (exchange == nullptr) {
        if (!first || !prepare())
            return false;
        if (OidIsValid(options_.order.type))
            rank();
        return true;
    }

    if (first && exchange->enter())
        exchange->write(host_, std::span(sources_).first(prepare() ? count_ : 0), formats_);
    const std::optional<core::PositionRange> slice = exchange->claim(host_, options_.whole_groups);
    if (!slice)
        return false;
    for (size_t input = 0; input < count_; input++)
        sources_[input] = slices_[input] =
            host_.create<core::SliceReader>(exchange->open(host_, input, formats_[input]), *slice);
    return true;
}

NullableDatum Inputs::build_range(const RangeCodec &codec, const core::Period &period, RangeSpace &space) const
{
    const Datum range =
        ranks_ ? codec.range_of_values(period, [&](core::Tick rank) { return ranks_->value_at(rank); })
               : codec.range_of(period, space);
    return {range, RangeIsEmpty(DatumGetRangeTypeP(range))};
}

void Inputs::rescan()
{
    close();
    begun_ = false;
    for (size_t input = 0; input < count_; input++)
        loaders_[input]->scan().restart(node_);
}

void Inputs::close()
{
    if (ranks_ != nullptr)
        std::exchange(ranks_, nullptr)->close();
    slices_ = {};
    host_.reset();
}

} // namespace temporal
