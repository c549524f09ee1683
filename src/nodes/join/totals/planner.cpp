#include "nodes/join/totals/planner.hpp"

#include "core/join/totals/meeting.hpp"
#include "core/join/totals/totals_cost.hpp"
#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/totals/shape.hpp"
#include "pg/base/settings.hpp"

namespace temporal::join {

namespace {

struct Remembered {
    RelOptInfo *joined;
    List *setups;
    Rival rival;
    Remembered *earlier;
    MemoryContextCallback on_reset;
};

// This list has the joins of all queries that are being planned. An entry leaves it when its memory is freed,
// which for a trial of the genetic optimizer is soon.
Remembered *latest = nullptr;

void forget(void *entry)
{
    for (Remembered **link = &latest; *link != nullptr; link = &(*link)->earlier) {
        if (*link == entry) {
            *link = (*link)->earlier;
            return;
        }
    }
}

bool is_allowed()
{
    return settings::enable &&
           (settings::join_totals == settings::automatic ? !settings::forces_joins()
                                                         : settings::join_totals == settings::always);
}

// For an input without statistics, such as a generated calendar, our estimate of the pairs is low and the
// join's rows are high. We take the higher, since the aggregation of pairs is priced by it too. That also keeps
// us from making classes of the wrong side.
double pairs_of(const Setup &setup)
{
    return std::max(setup.work.pairs, setup.rows);
}

// Returns for how many pairs of a probe and a class there are partners, if those fall into classes at random.
double count_results(PlannerInfo *root, const Setup &setup, const TotalsPlan &plan)
{
    const core::JoinWork &work = setup.work;
    List *labels = list_difference(plan.class_labels, setup.join.data.keys[build_side]);
    const double classes =
        labels == NIL
            ? 1
            : std::min(estimate_num_groups(root, labels, setup.join.rels[build_side]->rows, nullptr, nullptr),
                       std::max(1.0, work.builds.rows / work.builds.groups));
    const double slots = work.probes.rows * classes;
    return slots * -std::expm1(-pairs_of(setup) / std::max(slots, 1.0));
}

core::TotalsWork describe(PlannerInfo *root, const Setup &setup, const TotalsPlan &plan, List *calls)
{
    const PlanData &data = setup.join.data;
    core::TotalsWork work{.probes = setup.work.probes,
                          .builds = setup.work.builds,
                          .results = count_results(root, setup, plan),
                          .builds_are_instants = data.options.period_forms[build_side].shape == Shape::bounds &&
                                                 list_length(data.periods[build_side]) == 1,
                          .has_classes = plan.class_labels != NIL,
                          .excludes = plan.exclusion_labels != NIL,
                          .searches_ranks = setup.work.searches_ranks,
                          .budget = setup.work.budget};
    for (int i = 0; i < list_length(calls); i++) {
        const NativeForm form = NativeForm::of(nth<Aggref>(calls, i)).value_or(NativeForm{});
        work.totals += 1 + form.needs_scale();
        if (list_nth(plan.inputs[build_side], i) == nullptr)
            continue;
        const bool is_argument = list_nth_int(plan.argument_sides, i) == build_side;
        (is_argument && !core::is_invertible(form.kind) ? work.other_sums : work.invertible_sums)++;
        work.other_sums += is_argument && form.needs_scale();
    }
    for (const Side side : {probe_side, build_side})
        set_row_size(side == probe_side ? work.probes : work.builds, setup.columns[side],
                     core::Meeting::scratch_per_row(side, work.invertible_sums + work.other_sums,
                                                    work.has_classes, work.excludes));
    return work;
}

// Returns the path of the join alone, whose rows are its totals. It lacks the cost of returning them.
CustomPath *make_ungrouped_path(PlannerInfo *root, RelOptInfo *rel, const Setup &setup,
                                const GroupingRequest &request)
{
    const std::optional<TotalsPlan> plan = plan_totals(root, setup.join, request.calls, request.keys);
    // Totals have no use for a shared build side.
    if (!plan || setup.join.data.options.spread == Spread::shared)
        return nullptr;
    Join join = setup.join;
    join.data.totals = *plan;
    join.data.options.computes_totals = true;
    core::TotalsWork work = describe(root, setup, *plan, request.calls);
    const double results = std::max(work.results, setup.work.keeps_unmatched_probes ? work.probes.rows : 0);
    const ProcessWork process = work_of_process(
        join.data.options, setup.workers,
        {.probes = work.probes, .builds = work.builds, .pairs = work.results, .budget = work.budget});
    std::tie(work.probes, work.builds, work.results) =
        std::tie(process.work.probes, process.work.builds, process.work.pairs);
    Cost cost = setup.reading + process.moving[probe_side] + process.moving[build_side] +
                process.times * price_of(core::effort_of(work)).total;
    for (const Side side : {probe_side, build_side}) {
        List *computed = list_concat_copy(plan->inputs[side], side == build_side ? plan->class_labels : NIL);
        const Risk risk = risk_of(computed);
        if (risk == Risk::anything && !compat::has_parallel_subtransactions && setup.workers > 0)
            return nullptr;
        cost += setup.children[side]->rows * evaluation_cost(root, computed).per_tuple / 2;
    }

    CustomPath *path = make_join_path(root, rel, join, setup.children, NIL);
    path->path.parallel_workers = setup.workers;
    path->path.rows = clamp_row_est(results);
    path->path.startup_cost = path->path.total_cost = cost;
    return path;
}

// Returns null if the path is null, or cannot be grouped.
CustomPath *grouped(PlannerInfo *root, RelOptInfo *rel, CustomPath *ungrouped, const GroupingRequest &request)
{
    if (ungrouped == nullptr)
        return nullptr;
    ungrouped->path.total_cost += ungrouped->path.rows * output_cost();
    return make_grouped_path(root, rel, ungrouped, request);
}

Path *make_parallel_path(PlannerInfo *root, RelOptInfo *rel, const Setup &setup, const GroupingRequest &request,
                         GroupPathExtraData *extra)
{
    if (rel->consider_parallel)
        if (Path *path = gather_whole_groups(root, rel,
                                             grouped(root, rel, make_ungrouped_path(root, rel, setup, request),
                                                     request.of_one(setup.workers))))
            return path;
    std::optional<WorkersRequest> partial = workers_request(root, rel, request, extra);
    CustomPath *ungrouped =
        partial ? make_ungrouped_path(root, partial->rel, setup, partial->request) : nullptr;
    if (ungrouped == nullptr)
        return nullptr;
    partial->request.groups = std::min(request.groups, ungrouped->path.rows);
    return make_gathered_path(root, rel, grouped(root, partial->rel, ungrouped, partial->request), request,
                              extra);
}

// The server's join may be much quicker than its cost, but it still has its pairs to aggregate.
bool loses_to(const Rival &rival, const Setup &setup, const Path &ungrouped, const GroupingRequest &request)
{
    const int per_pair = list_length(request.calls) + list_length(request.keys);
    const Cost cost = ungrouped.total_cost - (setup.work.pairs - ungrouped.rows) * per_pair * cpu_operator_cost;
    return rival.objection({{cost, cost}, {cost, cost}}, true) != nullptr;
}

} // namespace

void remember_for_totals(PlannerInfo *root, RelOptInfo *joined, const Offer &offer, const Rival &rival)
{
    const Relids relids = IS_OTHER_REL(joined) ? joined->top_parent_relids : joined->relids;
    if (!is_allowed() || (!root->parse->hasAggs && root->parse->groupClause == NIL) ||
        !bms_is_subset(root->all_baserels, relids) || !bms_is_empty(joined->lateral_relids))
        return;
    latest = create<Remembered>(Remembered{joined, offer.setups, rival, latest, {forget, nullptr, nullptr}});
    latest->on_reset.arg = latest;
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &latest->on_reset);
}

CustomPath *cheaper_by_totals(PlannerInfo *root, RelOptInfo *rel, const Setup &setup,
                              const GroupingRequest &request, CustomPath *by_pairs)
{
    if (by_pairs == nullptr || !is_allowed())
        return by_pairs;
    CustomPath *path = grouped(root, rel, make_ungrouped_path(root, rel, setup, request), request);
    const bool wins = path != nullptr && (settings::join_totals == settings::always ||
                                          path->path.total_cost < by_pairs->path.total_cost);
    return wins ? path : by_pairs;
}

void add_totals_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped_rel, GroupPathExtraData *extra)
{
    List *joins = NIL;
    for (Remembered *entry = latest; entry != nullptr; entry = entry->earlier)
        if (entry->joined == input)
            joins = lappend(joins, entry);
    const std::optional<GroupingRequest> request =
        joins != NIL && !IS_DUMMY_REL(input) ? grouping_request(root, input, grouped_rel, extra) : std::nullopt;
    if (!request)
        return;

    const bool is_forced = settings::join_totals == settings::always;
    List *paths = NIL;
    for (Remembered *join : Each<Remembered>(joins)) {
        forget(join);
        // The first setup of each order of the inputs is serial. Workers would speed up the rival too.
        bool stands_up = false;
        for (const Setup *setup : Each<Setup>(join->setups)) {
            Path *path = nullptr;
            if (setup->workers == 0) {
                CustomPath *ungrouped = make_ungrouped_path(root, grouped_rel, *setup, *request);
                stands_up = ungrouped != nullptr &&
                            (is_forced || !loses_to(join->rival, *setup, ungrouped->path, *request));
                CustomPath *serial = stands_up ? grouped(root, grouped_rel, ungrouped, *request) : nullptr;
                path = serial != nullptr ? &serial->path : nullptr;
            } else if (stands_up) {
                path = make_parallel_path(root, grouped_rel, *setup, *request, extra);
            }
            if (path != nullptr)
                paths = lappend(paths, path);
        }
    }
    if (is_forced && paths != NIL)
        grouped_rel->pathlist = grouped_rel->partial_pathlist = NIL;
    for (Path *path : Each<Path>(paths))
        add_grouping_path(grouped_rel, path);
}

} // namespace temporal::join
