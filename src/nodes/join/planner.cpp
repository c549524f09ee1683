#include "nodes/join/planner.hpp"

#include "core/join/algorithms/join_cost.hpp"
#include "nodes/common/costing.hpp"
#include "nodes/join/grouping/above/plan_data.hpp"
#include "nodes/join/notices.hpp"
#include "nodes/join/offer.hpp"
#include "nodes/join/ordered/planner.hpp"
#include "nodes/join/rival/early_exits.hpp"
#include "nodes/join/rival/hash_joins.hpp"
#include "nodes/join/rival/lone_inequality.hpp"
#include "nodes/join/sequenced_lookups.hpp"
#include "nodes/join/totals/planner.hpp"
#include "pg/base/settings.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::join {

using core::Yield;

namespace {

// A sequenced join has its pieces for rows, of which the server knows nothing.
void estimate_sequenced_rows(PlannerInfo *root, RelOptInfo *joined, const Join &join, SpecialJoinInfo *info,
                             List *clauses, double pairs)
{
    const Options &options = join.data.options;
    const std::array rows{join.rels[0]->rows, join.rels[1]->rows};
    List *further = join.data.clauses_with({condition_role, probe_guard_role, build_guard_role});
    double total = options.pairs ? pairs * clauselist_selectivity(root, further, 0, JOIN_INNER, info) : 0;
    for (const Side side : {probe_side, build_side})
        if (core::is_pieces(options.yields[side]))
            total += (options.yields[side] == Yield::gaps ? estimate_gaps : estimate_covered)(
                root, join.overlap(), join.data.keys, rows, side);
    // The RestrictInfos have the selectivities that we have corrected.
    List *filters = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses))
        if (list_member_ptr(join.filters, clause->clause))
            filters = lappend(filters, clause);
    joined->rows = clamp_row_est(total * clauselist_selectivity(root, filters, 0, info->jointype, info));
}

// Other paths of a sequenced join's relation are other join orders, which have the split further down.
void remove_stock_joins(RelOptInfo *joined, bool only_sequenced)
{
    for (List **paths : {&joined->pathlist, &joined->partial_pathlist}) {
        List *kept = NIL;
        for (Path *path : Each<Path>(*paths)) {
            const auto *stock = reinterpret_cast<const JoinPath *>(path);
            if (!is_stock_join(path) ||
                (only_sequenced && !splits_periods(stock->joinrestrictinfo, stock->jointype, joined->relids)))
                kept = lappend(kept, path);
        }
        *paths = kept;
    }
}

// In a join of partitions, the server fails to pass a placeholder to the inner side of a nested loop, and has
// that side compute it again from its columns. Those may be missing, and they lack the piece that a carrier
// holds. If this leaves no path, the server joins the whole tables instead.
void remove_loops_that_lose_carriers(RelOptInfo *joined, List *clauses)
{
    if (!contains(extract_actual_clauses(clauses, false),
                  [](Node *node) { return carrier_call(node) != nullptr; }))
        return;
    for (List **paths : {&joined->pathlist, &joined->partial_pathlist}) {
        List *kept = NIL;
        for (Path *path : Each<Path>(*paths))
            if (!IsA(path, NestPath) || castNode(NestPath, path)->jpath.innerjoinpath->param_info == nullptr)
                kept = lappend(kept, path);
        *paths = kept;
    }
}

Cost cheapest_stock_cost(const RelOptInfo *joined)
{
    for (const Path *path : Each<Path>(joined->pathlist))
        if (is_stock_join(path) && path->param_info == nullptr)
            return path->total_cost;
    return HUGE_VAL;
}

// Returns why the join is not worth looking into, or null if it is or if the server has no way to run it.
const char *reason_to_stand_back(const RelOptInfo *joined, BySide<RelOptInfo *> rels)
{
    const Cost reading =
        reading_cost(rels[0]->cheapest_total_path) + reading_cost(rels[1]->cheapest_total_path);
    // The orders of many tables are too many to price each, so one must promise more than a slight gain.
    constexpr int many_relations = 4;
    constexpr double least_gain = 2;
    const Path *best = joined->pathlist != NIL ? nth<Path>(joined->pathlist, 0) : nullptr;
    if (best != nullptr && best->param_info == nullptr && !compat::has_disabled_nodes(best) &&
        bms_num_members(joined->relids) >= many_relations && best->total_cost <= least_gain * reading)
        return "Reading its inputs costs over half as much as the best plan so far.";

    const Cost servers_cost = cheapest_stock_cost(joined);
    if (!std::isfinite(servers_cost))
        return nullptr;
    if (!enable_material && !enable_mergejoin)
        return "It stores and sorts its inputs, and enable_material and enable_mergejoin are both off.";
    // Most joins end here, which keeps the planning of many tables quick.
    const Cost least = reading + price_of(core::least_join_effort(rels[0]->rows + rels[1]->rows)).total;
    const bool is_disabled = compat::has_disabled_nodes(nth<Path>(joined->pathlist, 0));
    return servers_cost <= least && !is_disabled && !settings::log_planning ? "The server's join is cheaper."
                                                                            : nullptr;
}

// Returns why the join cannot be ours whatever its clauses, or null if it can.
const char *obstacle(RelOptInfo *joined, BySide<RelOptInfo *> rels, JoinType type, List *clauses,
                     Relids required)
{
    // To check a changed row again, the server wants the partner that the row had; we do not keep it.
    if (type == JOIN_SEMI && reads(joined->reltarget->exprs, rels[1]))
        return "It is a semi join whose rows are locked or changed.";
    if (bms_overlap(PATH_REQ_OUTER(rels[0]->cheapest_total_path), rels[1]->relids) ||
        bms_overlap(PATH_REQ_OUTER(rels[1]->cheapest_total_path), rels[0]->relids))
        return "One input refers to the other laterally.";
    if (!bms_is_empty(required) && IS_OTHER_REL(joined))
        return "A join of partitions refers to another table laterally.";
    // The server cannot resolve such a column in the scan tuple of a custom node.
    for (const RelOptInfo *rel : rels)
        if (contains(rel->reltarget->exprs,
                     [](Node *node) { return IsA(node, Var) && castNode(Var, node)->varno == ROWID_VAR; }))
            return "It finds the rows to change in a partitioned or inherited table.";
    // The scan tuple needs room for aggregates too. A sequenced join has no other way, and is tried all the
    // same.
    if (list_length(rels[0]->reltarget->exprs) + list_length(rels[1]->reltarget->exprs) >
            MaxAttrNumber - MaxTupleAttributeNumber &&
        !splits_periods(clauses, type, joined->relids))
        return "Its inputs have too many columns.";
    if (!compat::custom_joins_are_gated)
        for (const RestrictInfo *clause : Each<RestrictInfo>(clauses))
            if (clause->pseudoconstant)
                return "It has a condition without columns.";
    return nullptr;
}

// The server calls once for each order of the inputs, and its own paths are complete only at the second call. A
// semi or anti join has a second call only in some versions, and that one adds no nested loop.
bool is_deciding_call(const SpecialJoinInfo *info, const RelOptInfo *outer, JoinType called_as)
{
    if (info->jointype == JOIN_SEMI || info->jointype == JOIN_ANTI)
        return called_as == info->jointype;
    return bms_overlap(info->min_righthand, outer->relids);
}

} // namespace

void register_node()
{
    RegisterCustomScanMethods(&scan_methods);
    RegisterCustomScanMethods(&grouping_scan_methods);
}

void add_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType called_as,
               JoinPathExtraData *extra)
{
    if (IS_OTHER_REL(joined))
        remove_loops_that_lose_carriers(joined, extra->restrictlist);
    // The server calls once for each order of the inputs, and again for a semi join made unique. We look at the
    // join as it was written, and try both orders ourselves.
    SpecialJoinInfo *info = extra->sjinfo;
    const JoinType type = info->jointype;
    const bool in_written_order = type == JOIN_INNER || type == JOIN_FULL
                                      ? bms_next_member(outer->relids, -1) < bms_next_member(inner->relids, -1)
                                      : bms_overlap(info->min_lefthand, outer->relids);
    const BySide<RelOptInfo *> rels =
        in_written_order ? BySide<RelOptInfo *>{outer, inner} : BySide<RelOptInfo *>{inner, outer};
    const bool decides = is_deciding_call(info, outer, called_as);
    const bool sequenced = splits_periods(extra->restrictlist, type, joined->relids);
    const bool forced = settings::enable && settings::forces_joins();
    // Where the server's paths must go, ours are added anew on every call, since those may have displaced them.
    if (!sequenced && (!settings::enable || (!decides && !forced)))
        return;
    // A semi join made unique may be done before all of its left side is there, as an inner join only.
    if (type == JOIN_SEMI && !bms_is_subset(info->min_lefthand, rels[0]->relids))
        return;
    if (sequenced)
        remove_stock_joins(joined, true);

    List *clauses = extra->restrictlist;
    Relids required =
        bms_union(PATH_REQ_OUTER(outer->cheapest_total_path), PATH_REQ_OUTER(inner->cheapest_total_path));
    required = bms_add_members(required, joined->lateral_relids);
    const char *reason = obstacle(joined, rels, type, clauses, required);
    if (reason == nullptr && !sequenced && !forced) {
        if (settings::estimates && type == JOIN_ANTI)
            expect_early_misses(root, joined, rels, clauses);
        if (settings::estimates && (type == JOIN_SEMI || type == JOIN_ANTI))
            restore_hash_join(root, joined, rels, extra);
        reason = reason_to_stand_back(joined, rels);
    }
    if (reason != nullptr && sequenced && !IS_OTHER_REL(joined))
        refuse_lateral_input();
    ParamPathInfo *parameters =
        reason ? nullptr
               : get_joinrel_parampathinfo(root, joined, rels[0]->cheapest_total_path,
                                           rels[1]->cheapest_total_path, info, required, &clauses);
    const char *against_lone =
        reason || forced ? nullptr : reason_to_ignore_inequality(joined, rels, type, clauses);
    const LoneInequalities lone =
        against_lone && !settings::log_planning ? LoneInequalities::ignored : LoneInequalities::accepted;
    const std::optional<Join> join =
        reason ? std::nullopt : analyse_join(root, rels, type, clauses, joined->relids, lone);
    Verdict verdict{reason};
    if (join && !forced && join->overlap().is_lone_inequality())
        verdict = against_lone ? Verdict{against_lone} : weigh_lone_inequality(root, joined, *join, type);
    if (!join || verdict.objection != nullptr) {
        if (settings::log_planning && decides)
            log_join(root, rels, "is left to the server",
                     verdict.objection ? verdict.objection : "No condition says that two periods overlap.");
        return;
    }

    const Cost servers_cost = cheapest_stock_cost(joined);
    if (forced)
        remove_stock_joins(joined, false);
    const double pairs = estimate_pairs(root, join->overlap(), join->data.keys, {rels[0]->rows, rels[1]->rows});
    if (sequenced && settings::estimates)
        estimate_sequenced_rows(root, joined, *join, info, clauses, pairs);
    if (sequenced)
        offer_sequenced_lookups(root, joined, *join, clauses);
    const Rival rival =
        sequenced || forced ? Rival() : Rival(root, joined, *join, type, required, verdict.risk);
    const Offer offer = offer_paths(root, joined, *join, clauses, parameters, pairs, rival);
    if (parameters == nullptr)
        offer_ordered_paths(root, joined, *join, clauses, pairs, rival);
    remember_for_totals(root, joined, offer, rival);
    if (settings::log_planning && decides)
        log_offer(root, *join, pairs, offer, servers_cost);
}

} // namespace temporal::join
