#include "nodes/join/offer.hpp"

#include "core/join/algorithms/join_cost.hpp"
#include "core/join/algorithms/start.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/common/order/saved_sorts.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/pricing.hpp"
#include "nodes/join/rival/hash_joins.hpp"
#include "pg/base/plans.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

using core::JoinAlgorithm;
using core::Yield;

namespace {

struct Candidate {
    Path *path;
    RunPrices prices; // They leave out the cost of the output, which every path has.
    Cost moving;      // This much of them is for bringing the rows to the workers.
};

bool needs_build_side_marked(const Join &join)
{
    return join.data.options.yields[build_side] != Yield::nothing;
}

Cost least_cost_without_moving(List *candidates)
{
    Cost least = HUGE_VAL;
    for (const Candidate *candidate : Each<Candidate>(candidates))
        least = std::min(least, candidate->path->total_cost - candidate->moving);
    return least;
}

class PathMaker {
public:
    PathMaker(PlannerInfo *root, RelOptInfo *joined, List *clauses, double pairs, bool is_rescanned)
        : root_(root), joined_(joined), clauses_(clauses), pairs_(pairs), is_rescanned_(is_rescanned)
    {
        offer_.costs.fill(HUGE_VAL);
    }

    void add_paths(const Join &join, ParamPathInfo *parameters)
    {
        const BySide<Path *> whole{join.rels[0]->cheapest_total_path, join.rels[1]->cheapest_total_path};
        add(join, {Spread::serial, whole}, parameters);
        if (parameters != nullptr)
            return;
        // Many tables have many orders, so their workers get only the algorithm that is best without them.
        constexpr int many_relations = 5;
        const CustomPath *best = static_cast<Setup *>(llast(offer_.setups))->cheapest;
        const bool has_only_one = best != nullptr && bms_num_members(root_->all_baserels) >= many_relations;
        const std::array only{has_only_one ? join_of(&best->path)->data.options.algorithm : JoinAlgorithm{}};
        const std::span<const JoinAlgorithm> all = core::join_algorithms;
        add_index_order_paths(join, whole);
        for (const Spreading *spreading : Each<Spreading>(parallel_spreadings(root_, joined_, join)))
            add(join, *spreading, nullptr, has_only_one ? only : all);
    }

    List *setups() const { return offer_.setups; }

    Offer offer(const Join &join, const Rival &rival)
    {
        const char *objection = nullptr;
        const auto acceptable = [&](List *candidates) {
            List *passed = NIL;
            for (Candidate *candidate : Each<Candidate>(candidates)) {
                if (const char *reason = rival.objection(candidate->prices, partial_ != NIL))
                    objection = reason;
                else
                    passed = lappend(passed, candidate);
            }
            return passed;
        };
        List *serial = acceptable(serial_);
        // Workers would speed up the rival too, so they do not make up for a serial path that has lost.
        if (serial == NIL)
            return {offer_.costs, objection, offer_.setups};
        List *paths = cheapest_first(is_rescanned_ ? best_for_rescans(serial, rival) : serial);
        rival.charge_risk(joined_, join, nth<Path>(paths, 0)->total_cost);
        bool has_won = false;
        for (Path *path : Each<Path>(paths)) {
            has_won |= !rival.wins_first_rows(path);
            add_path(joined_, path);
        }
        List *partial = has_won ? acceptable(partial_) : NIL;
        if (partial != NIL && join_of(nth<Path>(joined_->pathlist, 0)))
            remove_parallel_hash_joins(root_, joined_, least_cost_without_moving(partial));
        for (Path *path : Each<Path>(cheapest_first(partial)))
            add_partial_path(joined_, path);
        return offer_;
    }

private:
    // The server takes costs within a percent for equal, and may then keep the path that came first.
    static List *cheapest_first(List *candidates)
    {
        List *paths = NIL;
        for (const Candidate *candidate : Each<Candidate>(candidates))
            paths = lappend(paths, candidate->path);
        sort_by_cost(paths);
        return paths;
    }

    // The server compares paths by the cost of one run, so we choose for it. A path that also beats the rival
    // gets the mean cost of its runs.
    List *best_for_rescans(List *candidates, const Rival &rival) const
    {
        const Demand demand = Demand::of(root_, joined_);
        const auto rank = [&](const Candidate *candidate) {
            const bool wins = rival.loses_over_many_runs(candidate->prices);
            return std::pair(!wins, demand.cost(wins ? candidate->prices.mean() : candidate->prices.first));
        };
        Candidate *best = nth<Candidate>(candidates, 0);
        for (Candidate *candidate : Each<Candidate>(candidates))
            best = rank(candidate) < rank(best) ? candidate : best;
        if (rival.loses_over_many_runs(best->prices)) {
            const Price saved = best->prices.first - best->prices.mean();
            best->path->startup_cost -= saved.startup;
            best->path->total_cost -= saved.total;
        }
        return list_of(best);
    }

    void add_index_order_paths(const Join &join, BySide<Path *> children)
    {
        bool found = false;
        for (const Side side : {probe_side, build_side}) {
            Path *ordered = index_path_in_time_order(root_, join.rels[side], join.overlap().periods[side],
                                                     join.data.keys[side]);
            // Sorting costs a few operator calls a row, which is all that the index can save.
            if (ordered == nullptr ||
                ordered->total_cost > children[side]->total_cost + 10 * cpu_operator_cost * ordered->rows)
                continue;
            children[side] = ordered;
            found = true;
        }
        if (found)
            add(join, {Spread::serial, children}, nullptr);
    }

    void add(Join join, const Spreading &spreading, ParamPathInfo *parameters,
             std::span<const JoinAlgorithm> algorithms = core::join_algorithms)
    {
        const auto &[spread, children] = spreading;
        join.data.options.spread = spread;
        const int workers = spreading.workers();
        core::JoinWork read = describe(join, spreading);
        const BySide<List *> columns{kept_columns(join, probe_side), kept_columns(join, build_side)};
        const BySide<Cost> reading{cost_of_input(join.data, probe_side, children[probe_side]),
                                   cost_of_input(join.data, build_side, children[build_side])};
        const core::Keys keys{
            .any = join.data.key_forms != NIL,
            .words = hash_is_key(join.data.key_forms) ? 0 : format_for(join.data.keys[build_side]).words};
        CustomPath *cheapest = nullptr;
        for (const JoinAlgorithm algorithm : algorithms) {
            if (!is_candidate(join, algorithm))
                continue;
            set_row_size(read.probes, columns[probe_side], core::scratch_per_row(algorithm, probe_side, keys));
            set_row_size(read.builds, columns[build_side], core::scratch_per_row(algorithm, build_side, keys));
            const ProcessWork process = work_of_process(join.data.options, workers, read);
            if (spread == Spread::shared && !core::holds_build_side(algorithm, process.work) &&
                settings::parallel_join != settings::shared)
                continue;
            Join chosen = join;
            chosen.data.options.algorithm = algorithm;
            chosen.data.options.searches = core::searches(algorithm, process.work);
            CustomPath *path = make_join_path(root_, joined_, chosen, children, clauses_);
            path->path.param_info = parameters;
            path->path.parallel_workers = workers;
            path->path.rows =
                clamp_row_est((parameters ? parameters->ppi_rows : joined_->rows) / parallel_divisor(workers));
            const RunPrices prices = price_runs(chosen, children, reading, process);
            set_join_cost(root_, path->path, chosen, prices.first);
            if (cheapest == nullptr || path->path.total_cost < cheapest->path.total_cost)
                cheapest = path;
            if (spread == Spread::serial) {
                Cost &lowest = offer_.costs[static_cast<size_t>(algorithm)];
                lowest = std::min(lowest, path->path.total_cost);
            }
            List *&made = spread == Spread::serial ? serial_ : partial_;
            made = lappend(
                made, create<Candidate>(Candidate{&path->path, prices, process.moving[0] + process.moving[1]}));
        }
        offer_.setups =
            lappend(offer_.setups, create<Setup>(Setup{join, children, workers, read,
                                                       joined_->rows / parallel_divisor(workers), columns,
                                                       reading[0] + reading[1], cheapest}));
    }

    // A semi or anti join that keeps its build side only pays if the other can be streamed past it.
    static bool is_candidate(const Join &join, JoinAlgorithm algorithm)
    {
        const Options &options = join.data.options;
        if (!options.pairs && needs_build_side_marked(join) &&
            (!core::traits_of(algorithm).passes_over_matched_builds || options.is_sequenced()))
            return false;
        // With copied probes, the pairs are found as they are with the sides the other way round. A shared
        // build side is not partitioned, and only a sweep needs no index of its own in each worker.
        if (options.spread == Spread::probes_copied ||
            (options.spread == Spread::shared && algorithm == JoinAlgorithm::partition))
            return false;
        if (settings::join_algorithm != settings::automatic)
            return settings::join_algorithm == static_cast<int>(algorithm);
        return options.spread != Spread::shared || algorithm == JoinAlgorithm::sweep;
    }

    List *kept_columns(const Join &join, Side side) const
    {
        List *read = list_of(joined_->reltarget->exprs, join.data.rechecked_conditions());
        List *keys = hash_is_key(join.data.key_forms) ? NIL : list_copy(join.data.keys[side]);
        return list_concat_unique(keys, columns_of(read, join.rels[side]));
    }

    core::JoinWork describe(const Join &join, const Spreading &spreading) const
    {
        const BySide<Path *> &children = spreading.children;
        const Options &options = join.data.options;
        const Overlap overlap = join.overlap();
        // A sequenced join returns pieces of its probes too, and so ranks the bounds of both sides together.
        const bool ranks_probes = OidIsValid(options.order.type) && options.is_sequenced();
        return {.probes = describe_input(root_, overlap.periods[0], join.data.keys[0], children[0],
                                         ranks_probes ? options.order : RankOrder{}),
                .builds =
                    describe_input(root_, overlap.periods[1], join.data.keys[1], children[1], options.order),
                .pairs = pairs_ / parallel_divisor(spreading.workers()),
                .one_partner_is_enough = !options.pairs && !needs_build_side_marked(join),
                .keeps_unmatched_probes =
                    options.yields[probe_side] == Yield::unmatched || options.yields[probe_side] == Yield::gaps,
                .can_stream = !core::is_pieces(options.yields[build_side]) && !ranks_probes,
                .can_search = join.data.key_forms != NIL && (options.pairs || !options.is_sequenced()),
                .searches_ranks = OidIsValid(options.order.type) && !ranks_probes,
                .budget = usable_memory(options.order)};
    }

    Cost cost_of_input(const PlanData &data, Side side, const Path *child) const
    {
        return reading_cost(child) + child->rows * loading_cost_of(root_, data, side);
    }

    RunPrices price_runs(const Join &join, BySide<Path *> children, BySide<Cost> reading,
                         const ProcessWork &process) const
    {
        const PlanData &data = join.data;
        const core::JoinWork &work = process.work;
        const Spread spread = data.options.spread;
        const Price part = price_of(core::effort_of(data.options.algorithm, work));
        Price building = price_of(core::build_effort(data.options.algorithm, work));
        const Cost by_others = building.total * (1 - process.built);
        Price price{part.startup - by_others, part.total * process.times - by_others};
        for (const Side side : {probe_side, build_side}) {
            const Cost arriving = reading[side] + process.moving[side];
            const bool streamed = side == probe_side && spread != Spread::exchanged &&
                                  core::streams_probes(data.options.algorithm, work);
            price.startup += streamed ? children[side]->startup_cost : arriving;
            price.total += arriving;
            if (side == build_side)
                building = {building.startup + arriving, building.total + arriving};
        }

        List *per_pair = data.pair_conditions();
        const QualCost conditions = evaluation_cost(root_, per_pair);
        const double tested =
            process.times *
            (work.one_partner_is_enough ? std::min(work.pairs, 4 * work.probes.rows) : work.pairs);
        price.startup += conditions.startup;
        price.total +=
            conditions.startup + (per_pair != NIL ? tested * (conditions.per_tuple + cpu_operator_cost) : 0);
        // A semi or anti join that returns build rows has none to return until all the probes have passed.
        if (!data.options.pairs && needs_build_side_marked(join))
            price.startup = price.total;
        const bool keeps_build_side = is_rescanned_ && spread <= Spread::copied &&
                                      core::holds_build_side(data.options.algorithm, work) &&
                                      has_constant_build_side(root_, join);
        return {price, keeps_build_side ? price - building : price};
    }

    PlannerInfo *root_;
    RelOptInfo *joined_;
    List *clauses_;
    double pairs_;
    bool is_rescanned_;
    List *serial_ = NIL; // Both lists hold Candidates.
    List *partial_ = NIL;
    Offer offer_;
};

} // namespace

Offer offer_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses,
                  ParamPathInfo *parameters, double pairs, const Rival &rival)
{
    PathMaker maker(root, joined, clauses, pairs, is_rescanned(root, join));
    maker.add_paths(join, parameters);
    maker.add_paths(join.mirrored(), parameters);
    return maker.offer(join, rival);
}

List *price_setups(PlannerInfo *root, RelOptInfo *joined, const Join &join, double pairs)
{
    PathMaker maker(root, joined, NIL, pairs, false);
    maker.add_paths(join, nullptr);
    return maker.setups();
}

} // namespace temporal::join
