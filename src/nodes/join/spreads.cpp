#include "nodes/join/spreads.hpp"

#include "core/exchange/exchange_cost.hpp"
#include "nodes/join/rival/rescans.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

using core::Yield;

namespace {

bool is_forced(Spread spread)
{
    return settings::parallel_join == (spread == Spread::exchanged ? settings::exchanged
                                       : spread == Spread::shared  ? settings::shared
                                                                   : settings::copied);
}

// Where a few keys are cut in time, a row that must meet all its partners in one place has them come from all
// the slices that it lasts into. Returns the fraction of a key's rows that start during such a row.
double reach_of(const core::InputWork &input, double divisor)
{
    const double rows_of_key = input.rows * divisor / input.groups;
    const double long_rows = rows_of_key * (input.long_lived_fraction > 0 ? input.long_lived_fraction : 1);
    return input.groups < divisor ? std::min(input.mean_depth / std::max(long_rows, 1.0), 1.0) : 0;
}

ProcessWork exchanged(const Options &options, int workers, const core::JoinWork &read)
{
    const double divisor = parallel_divisor(workers);
    ProcessWork process{.work = read,
                        .moving = {price_of_exchange(read.probes).total, price_of_exchange(read.builds).total}};
    core::JoinWork &work = process.work;
    if (options.division() != core::Division::pairs)
        work.builds.rows *= 1 + reach_of(read.probes, divisor) * (divisor - 1);
    if (options.division() == core::Division::both_inputs)
        work.probes.rows *= 1 + reach_of(read.builds, divisor) * (divisor - 1);

    const double slices =
        core::slices_for(work.probes.rows * work.probes.footprint + work.builds.rows * work.builds.footprint,
                         work.budget, divisor);
    const double all_slices = slices * divisor;
    process.times = slices;
    for (core::InputWork *input : {&work.probes, &work.builds}) {
        input->rows *= divisor / all_slices;
        input->groups = std::max(input->groups / all_slices, 1.0);
        input->disorder = input->rows;
        input->sorted = false;
    }
    work.pairs *= divisor / all_slices;
    return process;
}

// One process sorts each key.
ProcessWork shared(int workers, const core::JoinWork &read)
{
    const double divisor = parallel_divisor(workers);
    ProcessWork process{.work = read, .built = 1 / std::min(divisor, read.builds.groups)};
    process.work.builds.rows *= divisor;
    process.work.builds.sorted = false;
    process.work.budget /= process.built;
    const core::Sharing sharing = core::effort_of_sharing(process.work.builds, read.probes.rows, process.built);
    process.moving = {price_of(sharing.probes).total,
                      price_of(sharing.builds).total + price_of_exchange(read.builds).total};
    return process;
}

} // namespace

List *parallel_spreadings(PlannerInfo *root, const RelOptInfo *joined, const Join &join)
{
    if (!joined->consider_parallel || !join.can_run_in_parallel() || has_changing_limit(root))
        return NIL;
    BySide<Path *> parts{};
    BySide<Path *> wholes{};
    for (const Side side : {probe_side, build_side}) {
        const List *partial = join.rels[side]->partial_pathlist;
        parts[side] = partial != NIL ? nth<Path>(partial, 0) : nullptr;
        wholes[side] = get_cheapest_parallel_safe_total_inner(join.rels[side]->pathlist);
    }
    List *all = NIL;
    List *forced = NIL;
    const auto add = [&](Spread spread, Path *probes, Path *builds) {
        if (probes == nullptr || builds == nullptr)
            return;
        all = lappend(all, create<Spreading>(Spreading{spread, {probes, builds}}));
        forced = is_forced(spread) ? lappend(forced, llast(all)) : forced;
    };

    const Options &options = join.data.options;
    add(Spread::exchanged, parts[probe_side], parts[build_side]);
    const bool can_exchange = all != NIL;
    // Each worker's copy of a large side takes processor time and memory that a cost does not show.
    const auto can_copy = [&](Side side) {
        const int workers = parts[other(side)] != nullptr ? parts[other(side)]->parallel_workers : 0;
        return is_forced(Spread::copied) ||
               join.rels[side]->rows * (can_exchange ? 2 * workers : 1) <= join.rels[other(side)]->rows;
    };
    // A worker that has only some of the probes cannot know what a build row yields.
    if (options.yields[build_side] == Yield::nothing) {
        if (can_copy(build_side))
            add(Spread::copied, parts[probe_side], wholes[build_side]);
        // Ranks mean nothing outside the process that gave them.
        if (!OidIsValid(options.order.type))
            add(Spread::shared, parts[probe_side], parts[build_side]);
        if (options.yields[probe_side] == Yield::nothing && can_copy(probe_side))
            add(Spread::probes_copied, wholes[probe_side], parts[build_side]);
    }
    return forced != NIL ? forced : all;
}

ProcessWork work_of_process(const Options &options, int workers, const core::JoinWork &read)
{
    ProcessWork process = options.spread == Spread::exchanged ? exchanged(options, workers, read)
                          : options.spread == Spread::shared  ? shared(workers, read)
                                                              : ProcessWork{.work = read};
    process.moving[build_side] += workers > 0 ? cost_of_starting_workers() : 0;
    return process;
}

} // namespace temporal::join
