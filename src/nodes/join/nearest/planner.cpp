#include "nodes/join/nearest/planner.hpp"

#include "nodes/join/nearest/first_partners.hpp"
#include "nodes/join/nearest/plan.hpp"
#include "nodes/join/notices.hpp"
#include "nodes/join/rival/hash_joins.hpp"
#include "nodes/join/rival/lone_inequality.hpp"
#include "nodes/join/rival/rival.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/renaming.hpp"

namespace temporal::join {

namespace {

bool has_only_keys(List *clauses)
{
    for (const RestrictInfo *clause : Each<RestrictInfo>(clauses))
        if (clause->mergeopfamilies == NIL)
            return false;
    return true;
}

// Takes the clauses of the join into the request, or into the filters. Returns false if one rules the join out.
bool divide_clauses(const RelOptInfo *joined, List *clauses, NearestRequest &request, List *&filters)
{
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        // A filter above a left join could reject the first partner and pass another.
        const bool is_filter = request.keeps_unmatched && RINFO_IS_PUSHED_DOWN(clause, joined->relids);
        if (clause->pseudoconstant || (is_filter && reads(clause->clause, request.rels[build_side])) ||
            contain_volatile_functions(as_node(clause->clause)))
            return false;
        List *&list = is_filter ? filters : request.clauses;
        list = lappend(list, clause);
    }
    return true;
}

// Drops the PricedNearests that do not stand up to the server's join. If none is left, it returns why.
const char *objection_to(PlannerInfo *root, RelOptInfo *joined, List *&candidates, JoinPathExtraData *extra)
{
    const Join &join = nth<PricedNearest>(candidates, 0)->nearest.join;
    const JoinType type = extra->sjinfo->jointype;
    Verdict verdict;
    if (type == JOIN_SEMI && settings::estimates)
        restore_hash_join(root, joined, join.rels, extra);
    if (type == JOIN_SEMI && join.overlap().is_lone_inequality())
        verdict = weigh_lone_inequality(root, joined, join, type);
    if (verdict.objection != nullptr)
        return verdict.objection;
    const Rival rival(root, joined, join, type, nullptr, verdict.risk);
    const char *objection = nullptr;
    for (PricedNearest *ours : Each<PricedNearest>(std::exchange(candidates, NIL))) {
        // Workers would speed up the rival too, so they do not make up for a serial path that has lost.
        const char *reason = ours->workers() > 0 ? objection
                             : ours->streams()
                                 ? rival.objection_to_stream(ours->price, ours->late_start, ours->pathkeys)
                                 : rival.objection({ours->price, ours->price}, false);
        if (reason == nullptr)
            candidates = lappend(candidates, ours);
        objection = objection != nullptr ? objection : reason;
    }
    if (candidates == NIL)
        return objection;
    // The planner must count the risk too, or it would keep the server's join.
    rival.charge_risk(joined, join, nth<PricedNearest>(candidates, 0)->price.total);
    return nullptr;
}

// Returns why no path was offered, or null.
const char *offer(PlannerInfo *root, RelOptInfo *joined, NearestRequest request, JoinPathExtraData *extra)
{
    const bool is_semi = extra->sjinfo->jointype == JOIN_SEMI;
    List *filters = NIL;
    if (!divide_clauses(joined, extra->restrictlist, request, filters) ||
        !can_rename(root, joined->reltarget->exprs))
        return "Its rows are locked or changed, and a condition or a foreign partition is in the way.";
    List *walks = find_walks(root, request);
    if (walks == NIL)
        return "No condition says that two periods overlap.";
    List *candidates = nearests_to_offer(root, joined, walks, joined->reltarget->exprs);
    for (PricedNearest *ours : Each<PricedNearest>(candidates))
        ours->nearest.join.filters = in_order_of_evaluation(root, filters);
    const bool is_forced = settings::forces_joins();
    if (const char *reason = is_forced ? nullptr : objection_to(root, joined, candidates, extra))
        return reason;

    if ((is_forced && is_semi) ||
        (settings::streaming == settings::always && nth<PricedNearest>(candidates, 0)->streams()))
        joined->pathlist = joined->partial_pathlist = NIL;
    for (const PricedNearest *ours : Each<PricedNearest>(candidates)) {
        CustomPath *path = make_nearest_path(
            root, joined, *ours, std::min(joined->rows, request.count * request.rels[probe_side]->rows), NIL);
        if (ours->workers() > 0)
            add_partial_path(joined, &path->path);
        else
            add_path(joined, root->row_identity_vars != NIL ? renamed_for(root, joined, path) : &path->path);
    }
    return nullptr;
}

} // namespace

bool add_first_partner_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                             JoinType called_as, JoinPathExtraData *extra)
{
    const JoinType type = extra->sjinfo->jointype;
    // The server's later ways to run a semi join must not displace a path that is forced, so it is offered
    // anew.
    if (type == JOIN_SEMI && settings::forces_joins()) {
        if (bms_is_subset(extra->sjinfo->min_lefthand, inner->relids))
            std::swap(outer, inner);
        if (bms_is_subset(extra->sjinfo->min_lefthand, outer->relids))
            called_as = type;
    }
    const bool is_locked_semi =
        type == JOIN_SEMI && root->rowMarks != NIL && reads(joined->reltarget->exprs, inner);
    if (!settings::enable || called_as != type ||
        (!is_locked_semi && type != JOIN_INNER && type != JOIN_LEFT) || joined->reloptkind != RELOPT_JOINREL ||
        !bms_is_empty(joined->lateral_relids) || outer->cheapest_total_path->param_info != nullptr ||
        inner->cheapest_total_path->param_info != nullptr)
        return false;
    // Most joins end here. One by keys alone can still be a search for the nearest row.
    if (!root->parse->hasDistinctOn && !root->parse->hasWindowFuncs && has_only_keys(extra->restrictlist))
        return false;
    const BySide<RelOptInfo *> rels{outer, inner};
    const FirstPartners first = is_locked_semi ? FirstPartners{} : first_partners(root, joined, outer, inner);
    if ((!is_locked_semi && first.order == NIL) || splits_periods(extra->restrictlist, type, joined->relids))
        return false;
    const char *reason = offer(root, joined,
                               {.rels = rels,
                                .clauses = NIL,
                                .order = first.order,
                                .count = first.count,
                                .keeps_unmatched = type == JOIN_LEFT},
                               extra);
    if (settings::log_planning && reason == nullptr)
        log_join(root, rels, "can use TemporalJoin", "It needs only the first partners of each row.");
    else if (settings::log_planning && is_locked_semi)
        log_join(root, rels, "is left to the server", reason);
    return is_locked_semi;
}

} // namespace temporal::join
