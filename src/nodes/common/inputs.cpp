#include "nodes/common/inputs.hpp"

#include "pg/input/parcels.hpp"

namespace temporal {

Inputs::Inputs(PlanState *node, const Options &options)
    : node_(node), options_(options), host_(Ranks::budget_within(options.memory, options.order)),
      teamwork_(host_)
{
    if (!node->plan->parallel_aware)
        options_.division.reset();
}

RowLoader &Inputs::add(const InputPlan &plan)
{
    assert(count_ < core::max_inputs && !begun_);
    RowLoader &loader = *create<RowLoader>(plan, node_);
    loaders_[count_] = &loader;
    formats_[count_] = loader.columns().format();
    planned_rows_[count_] = plan.row_by_row ? 1 : plan.child->plan->plan_rows;
    planned_costs_[count_] = plan.child->plan->total_cost;
    kept_alone_[count_++] = plan.keeps_unmatchable;
    return loader;
}

double Inputs::expected_rows(size_t input) const
{
    if (const Exchange *slices = exchange())
        return slices->expected_rows(input);
    return planned_rows_[input];
}

// Returns whether there can be any result. As in the server's joins, no expression is evaluated, and so none
// raises an error, unless both inputs have a row.
bool Inputs::prepare()
{
    const auto child_has_rows = [&](size_t input) { return !loaders_[input]->scan().is_empty(); };
    Crew *crew = teamwork_.crew();
    if (crew != nullptr)
        crew->agree_on_emptiness(count_, child_has_rows);
    const auto has_rows = [&](size_t input) { return crew ? crew->has_rows(input) : child_has_rows(input); };
    const auto ends_all = [&](size_t input) {
        return !(count_ == 2 && kept_alone_[1 - input]) && !has_rows(input);
    };

    // If a cheap input is empty, the search for the first row of a dear one is saved.
    if (options_.may_start_with_either && planned_costs_[1] < planned_costs_[0] && ends_all(1))
        return false;
    for (size_t input = 0; input < count_; input++)
        if (ends_all(input))
            return false;
    for (size_t input = 0; input < count_; input++) {
        loaders_[input]->set_unmatchable(count_ == 2 && !has_rows(input == 0 ? 1 : 0));
        sources_[input] = loaders_[input];
    }
    return true;
}

// A join reads its build side first, which is the last input.
void Inputs::rank(const ByInput<UnrankedRows *> &rows)
{
    ranks_ = host_.create<Ranks>(host_, options_.order, options_.builds_ranges);
    const size_t last = count_ - 1;
    sources_[last] = ranks_->add(*rows[last], formats_[last]);
    if (last > 0 && ranks_->can_place_others()) {
        ranks_->finish_and_place(*rows[0]);
        sources_[0] = rows[0];
        return;
    }
    if (last > 0)
        sources_[0] = ranks_->add(*rows[0], formats_[0]);
    ranks_->finish();
}

bool Inputs::next_part()
{
    close_part();
    const bool first = !std::exchange(begun_, true);
    if (first)
        teamwork_.stay_alone_if_unaided();
    if (teamwork_.crew() != nullptr) {
        if (!next_part_of_crew(first))
            return false;
    } else {
        if (!first || !prepare())
            return false;
        if (OidIsValid(options_.order.type))
            rank({loaders_[0], loaders_[1]});
    }
    for (size_t input = 0; input < count_ && node_->plan->parallel_aware; input++)
        sources_[input] = teamwork_.counted(sources_[input]);
    return true;
}

// Returns true if the last input is shared, and not exchanged.
bool Inputs::hand_to_crew(core::Division division)
{
    const bool needs_ranks = OidIsValid(options_.order.type);
    const bool is_member = teamwork_.enter();
    const bool has_rows = is_member && prepare();
    ByInput<Exchange::Input> all{};
    const std::span<Exchange::Input> inputs = std::span(all).first(count_);
    for (size_t input = 0; input < count_; input++) {
        core::RowSource *source = has_rows ? loaders_[input] : nullptr;
        if (has_rows && needs_ranks)
            source = host_.create<ParcelPacker>(host_, *loaders_[input], formats_[input], options_.order);
        inputs[input] = {source, needs_ranks ? parcel_format : formats_[input], expected_rows(input),
                         division == core::Division::clipped ? loaders_[input]->keys() : core::Keys{}};
    }
    if (needs_ranks && is_member)
        milestones_ = &teamwork_.place_parcels(options_.order, inputs);
    else if (preparation_ != nullptr)
        preparation_->prepare(inputs[0]);
    return teamwork_.begin(division, inputs);
}

bool Inputs::next_part_of_crew(bool is_first)
{
    const bool needs_ranks = OidIsValid(options_.order.type);
    assert(options_.division);
    if (is_first && hand_to_crew(*options_.division)) {
        loaders_[0]->set_unmatchable(false);
        sources_ = {loaders_[0], nullptr};
        return true;
    }
    if (!teamwork_.next_part())
        return false;
    ByInput<UnrankedRows *> unranked{};
    for (size_t input = 0; input < count_; input++) {
        sources_[input] = exchange()->read(host_, input);
        if (needs_ranks)
            unranked[input] = host_.create<ParcelOpener>(host_, *sources_[input], *milestones_);
    }
    if (needs_ranks)
        rank(unranked);
    return true;
}

NullableDatum Inputs::build_range(const RangeCodec &codec, const core::Period &period, RangeSpace &space) const
{
    const Datum range =
        ranks_ ? codec.range_of_values(period, [&](core::Tick rank) { return ranks_->value_at(rank); })
               : codec.range_of(period, space);
    return {range, RangeIsEmpty(DatumGetRangeTypeP(range))};
}

void Inputs::start_over()
{
    close();
    begun_ = false;
}

void Inputs::close()
{
    close_part();
    teamwork_.close();
}

void Inputs::close_part()
{
    if (ranks_ != nullptr)
        std::exchange(ranks_, nullptr)->close();
    host_.reset();
}

} // namespace temporal
