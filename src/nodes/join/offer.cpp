#include "nodes/join/offer.hpp"

#include "core/join/algorithms/join_cost.hpp"
#include "core/join/algorithms/start.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/join/plan.hpp"
#include "pg/base/plans.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/keys.hpp"

namespace temporal::join {

using core::JoinAlgorithm;
using core::Yield;

namespace {

// A subtransaction takes as long as so many operator calls.
constexpr double subtransaction_cost = 100;

// How the work is spread over processes.
enum class Spread {
    serial,
    replicated, // each worker has a part of the probes and the whole build side
    exchanged,  // each reads a part of both sides, and joins a slice of both
};

bool needs_build_side_marked(const Join &join)
{
    return join.data.options.yields[build_side] != Yield::nothing;
}

class PathMaker {
public:
    PathMaker(PlannerInfo *root, RelOptInfo *joined, List *clauses, double pairs)
        : root_(root), joined_(joined), clauses_(clauses), pairs_(pairs)
    {
        costs_.fill(HUGE_VAL);
    }

    void add_paths(const Join &join, ParamPathInfo *parameters)
    {
        const BySide<Path *> whole{join.rels[0]->cheapest_total_path, join.rels[1]->cheapest_total_path};
        add(join, whole, Spread::serial, parameters);
        if (parameters != nullptr)
            return;
        add_index_order_paths(join, whole);
        if (!joined_->consider_parallel || !join.can_run_in_parallel() ||
            join.rels[probe_side]->partial_pathlist == NIL)
            return;
        Path *probes = nth<Path>(join.rels[probe_side]->partial_pathlist, 0);
        Path *builds = get_cheapest_parallel_safe_total_inner(join.rels[build_side]->pathlist);
        // Ranks mean nothing outside the process that gave them.
        const bool can_exchange =
            join.rels[build_side]->partial_pathlist != NIL && !OidIsValid(join.data.options.order.type);
        if (can_exchange)
            add(join, {probes, nth<Path>(join.rels[build_side]->partial_pathlist, 0)}, Spread::exchanged,
                nullptr);
        // Each worker's copy of a large build side takes processor time and memory that a cost does not show.
        const double largest_copy = join.rels[probe_side]->rows / (can_exchange ? 2 : 1);
        if (builds != nullptr && !needs_build_side_marked(join) && join.rels[build_side]->rows <= largest_copy)
            add(join, {probes, builds}, Spread::replicated, nullptr);
    }

    // The server takes costs within a percent for equal, and may then keep the path that came first.
    AlgorithmCosts offer()
    {
        sort_by_cost(paths_);
        sort_by_cost(partial_paths_);
        for (Path *path : Each<Path>(paths_))
            add_path(joined_, path);
        for (Path *path : Each<Path>(partial_paths_))
            add_partial_path(joined_, path);
        return costs_;
    }

private:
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
            add(join, children, Spread::serial, nullptr);
    }

    void add(const Join &join, BySide<Path *> children, Spread spread, ParamPathInfo *parameters)
    {
        core::JoinWork work = describe(join, children, spread);
        const BySide<List *> columns{kept_columns(join, probe_side), kept_columns(join, build_side)};
        for (const JoinAlgorithm algorithm : core::join_algorithms) {
            if (!is_candidate(join, algorithm))
                continue;
            const core::Keys keys{.any = join.data.key_forms != NIL};
            set_row_size(work.probes, columns[probe_side], core::scratch_per_row(algorithm, probe_side, keys));
            set_row_size(work.builds, columns[build_side], core::scratch_per_row(algorithm, build_side, keys));
            Join chosen = join;
            chosen.data.options.algorithm = algorithm;
            CustomPath *path = make_join_path(root_, joined_, chosen, children, clauses_);
            path->path.param_info = parameters;
            path->path.parallel_aware = spread == Spread::exchanged;
            if (spread != Spread::serial)
                path->path.parallel_workers =
                    std::max(children[0]->parallel_workers,
                             spread == Spread::exchanged ? children[1]->parallel_workers : 0);
            path->path.rows = clamp_row_est((parameters ? parameters->ppi_rows : joined_->rows) /
                                            parallel_divisor(path->path.parallel_workers));
            set_cost(path->path, chosen, children, work);
            if (spread == Spread::serial) {
                Cost &lowest = costs_[static_cast<size_t>(algorithm)];
                lowest = std::min(lowest, path->path.total_cost);
            }
            List *&made = spread == Spread::serial ? paths_ : partial_paths_;
            made = lappend(made, path);
        }
    }

    // A semi or anti join that keeps its build side only pays if the other can be streamed past it.
    static bool is_candidate(const Join &join, JoinAlgorithm algorithm)
    {
        const Options &options = join.data.options;
        if (!options.pairs && needs_build_side_marked(join) &&
            (algorithm != JoinAlgorithm::oip || options.is_sequenced()))
            return false;
        return settings::join_algorithm == settings::automatic ||
               settings::join_algorithm == static_cast<int>(algorithm);
    }

    List *kept_columns(const Join &join, Side side) const
    {
        List *read = list_concat_copy(joined_->reltarget->exprs, join.data.clauses_with({condition_role}));
        List *columns = hash_is_key(join.data.key_forms) ? NIL : list_copy(join.data.keys[side]);
        for (Node *column : Each<Node>(pull_var_clause(as_node(read), PVC_RECURSE_PLACEHOLDERS)))
            if (bms_is_member(castNode(Var, column)->varno, join.rels[side]->relids))
                intern(columns, column);
        return columns;
    }

    core::JoinWork describe(const Join &join, BySide<Path *> children, Spread spread) const
    {
        const Options &options = join.data.options;
        const Overlap overlap = join.overlap();
        return {
            .probes = describe_input(root_, overlap.periods[0], join.data.keys[0], children[0], options.order),
            .builds = describe_input(root_, overlap.periods[1], join.data.keys[1], children[1], options.order),
            .pairs = pairs_ / (spread == Spread::serial ? 1 : parallel_divisor(children[0]->parallel_workers)),
            .one_partner_is_enough = !options.pairs && !needs_build_side_marked(join),
            .keeps_unmatched_probes =
                options.yields[probe_side] == Yield::unmatched || options.yields[probe_side] == Yield::gaps,
            .can_stream = !core::is_pieces(options.yields[build_side]) && !OidIsValid(options.order.type),
            .budget = usable_memory()};
    }

    void set_cost(Path &path, const Join &join, BySide<Path *> children, const core::JoinWork &work) const
    {
        const PlanData &data = join.data;
        const core::Effort effort = core::effort_of(data.options.algorithm, work);
        Price price = price_of(effort);
        for (const Side side : {probe_side, build_side}) {
            List *per_row = list_concat(list_concat_copy(data.periods[side], data.keys[side]),
                                        data.clauses_with({guard_role(side)}));
            Cost reading =
                reading_cost(children[side]) + children[side]->rows * evaluation_cost(root_, per_row).per_tuple;
            if (data.options.risks[side] == Risk::anything)
                reading += children[side]->rows * subtransaction_cost * cpu_operator_cost;
            if (path.parallel_aware)
                reading +=
                    price_of_exchange(side == probe_side ? work.probes : work.builds, path.parallel_workers)
                        .total;
            const bool streamed = side == probe_side && core::streams_probes(data.options.algorithm, work) &&
                                  !path.parallel_aware;
            price.startup += streamed ? children[side]->startup_cost : reading;
            price.total += reading;
        }

        List *per_pair = data.pair_conditions();
        const QualCost conditions = evaluation_cost(root_, per_pair);
        const QualCost filters = evaluation_cost(root_, join.filters);
        const double tested =
            work.one_partner_is_enough ? std::min(work.pairs, 4 * work.probes.rows) : work.pairs;
        const Cost once = conditions.startup + filters.startup + path.pathtarget->cost.startup;
        path.startup_cost = price.startup + once;
        path.total_cost = price.total + once +
                          (per_pair != NIL ? tested * (conditions.per_tuple + cpu_operator_cost) : 0) +
                          path.rows * (output_cost() + filters.per_tuple + path.pathtarget->cost.per_tuple);
    }

    PlannerInfo *root_;
    RelOptInfo *joined_;
    List *clauses_;
    double pairs_;
    List *paths_ = NIL;
    List *partial_paths_ = NIL;
    AlgorithmCosts costs_;
};

} // namespace

AlgorithmCosts offer_paths(PlannerInfo *root, RelOptInfo *joined, const Join &join, List *clauses,
                           ParamPathInfo *parameters, double pairs)
{
    PathMaker maker(root, joined, clauses, pairs);
    maker.add_paths(join, parameters);
    maker.add_paths(join.mirrored(), parameters);
    return maker.offer();
}

} // namespace temporal::join
