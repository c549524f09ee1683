#include "nodes/join/nearest/planner.hpp"

#include "nodes/join/nearest/plan.hpp"
#include "nodes/join/plan.hpp"
#include "nodes/join/planner.hpp"
#include "nodes/join/rival/early_exits.hpp"
#include "nodes/join/rival/lone_inequality.hpp"
#include "nodes/join/rival/rival.hpp"
#include "pg/base/settings.hpp"
#include "pg/internals/renaming.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::join {

using subqueries::SortKey;

namespace {

bool reads(const void *expression, const RelOptInfo *rel)
{
    return contains(expression, [&](Node *node) {
        const Var *var = node_as(Var, node);
        return var != nullptr && var->varno > 0 && bms_is_member(var->varno, rel->relids);
    });
}

// Returns whether the columns of a table are needed by nothing but this join and the select list.
bool ends_here(const RelOptInfo *table, const RelOptInfo *joined)
{
    Relids allowed = bms_add_member(bms_copy(joined->relids), 0);
    for (int column = table->min_attr; column <= table->max_attr; column++)
        if (!bms_is_subset(table->attr_needed[column - table->min_attr], allowed))
            return false;
    return true;
}

// Returns the SortKeys by which DISTINCT ON picks among the rows of the table, if it does.
List *order_of_distinct(const Query *query, const RelOptInfo *table)
{
    if (reads(get_sortgrouplist_exprs(query->distinctClause, query->targetList), table))
        return NIL;
    List *keys = NIL;
    for (SortKey *key : Each<SortKey>(subqueries::sort_keys_of(query->sortClause, query->targetList)))
        if (reads(key->value, table))
            keys = lappend(keys, key);
    return keys;
}

// Returns the SortKey of the one min() or max() over the table, if the other aggregates ignore duplicates.
List *order_of_extreme(PlannerInfo *root, const RelOptInfo *table)
{
    SortKey *found = nullptr;
    List *outputs = list_of(root->processed_tlist, root->parse->havingQual);
    for (Node *node : Each<Node>(pull_var_clause(
             as_node(outputs), PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS | PVC_RECURSE_PLACEHOLDERS))) {
        SortKey *key = IsA(node, Aggref) ? subqueries::sort_key_of(castNode(Aggref, node)) : nullptr;
        if (key == nullptr && (IsA(node, Aggref) || reads(node, table)))
            return NIL;
        if (!reads(node, table))
            continue;
        if (found != nullptr && (found->ordering != key->ordering || !equal(found->value, key->value)))
            return NIL;
        found = key;
    }
    return found != nullptr ? list_of(found) : NIL;
}

// Returns the order in which only the first partner in the inner relation counts, or NIL.
List *order_of_first_partner(PlannerInfo *root, const RelOptInfo *joined, BySide<RelOptInfo *> rels)
{
    const Query *query = root->parse;
    const RelOptInfo *table = rels[build_side];
    const bool is_distinct = query->hasDistinctOn && !query->hasAggs && query->groupClause == NIL &&
                             query->groupingSets == NIL && !root->hasHavingQual && !query->hasWindowFuncs &&
                             !query->hasTargetSRFs;
    if ((!is_distinct && !query->hasAggs) || table->reloptkind != RELOPT_BASEREL || !ends_here(table, joined))
        return NIL;
    List *keys = is_distinct ? order_of_distinct(query, table) : order_of_extreme(root, table);
    if (keys == NIL || contain_volatile_functions(as_node(root->processed_tlist)))
        return NIL;
    for (const PlaceHolderInfo *placeholder : Each<PlaceHolderInfo>(root->placeholder_list))
        if (reads(placeholder->ph_var, table))
            return NIL;
    for (const SortKey *key : Each<SortKey>(keys))
        if (contain_subplans(as_node(key->value)) || contains(key->value, [&](Node *node) {
                const Var *var = node_as(Var, node);
                return IsA(node, PlaceHolderVar) ||
                       (var != nullptr && !bms_is_member(var->varno, joined->relids));
            }))
            return NIL;
    return keys;
}

// The sort keys are written as they are above the join, and its conditions as they are below.
List *as_in_children(List *keys, BySide<RelOptInfo *> rels)
{
    List *columns = keys == NIL ? NIL : list_concat_copy(rels[0]->reltarget->exprs, rels[1]->reltarget->exprs);
    for (SortKey *key : Each<SortKey>(keys))
        key->value = replaced(key->value, [&](Node *node) { return same_column_in(columns, node); });
    return keys;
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

// Returns why the server's join is to stay, or null.
const char *objection_to(PlannerInfo *root, RelOptInfo *joined, const PricedNearest &ours,
                         JoinPathExtraData *extra)
{
    const Join &join = ours.nearest.join;
    const JoinType type = extra->sjinfo->jointype;
    Verdict verdict;
    if (type == JOIN_SEMI && settings::estimates)
        charge_late_partners(root, joined, join.rels, extra);
    if (type == JOIN_SEMI && join.overlap().is_lone_inequality())
        verdict = weigh_lone_inequality(root, joined, join, type);
    if (verdict.objection == nullptr)
        verdict.objection =
            Rival(root, joined, join, type, nullptr, verdict.risk).objection({ours.price, ours.price}, false);
    // The planner must count the risk too, or it would keep the server's join.
    for (Path *path : Each<Path>(verdict.objection == nullptr ? joined->pathlist : NIL))
        path->total_cost += verdict.risk;
    return verdict.objection;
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
    PricedNearest best = cheapest_nearest(root, walks, joined->reltarget->exprs);
    best.nearest.join.filters = in_order_of_evaluation(root, filters);
    const bool is_forced = settings::join_algorithm != settings::automatic;
    if (const char *reason = is_forced ? nullptr : objection_to(root, joined, best, extra))
        return reason;

    CustomPath *path =
        make_nearest_path(root, joined, best, std::min(joined->rows, request.rels[probe_side]->rows), NIL);
    if (is_forced && is_semi)
        joined->pathlist = NIL;
    add_path(joined, root->row_identity_vars != NIL ? renamed_for(root, joined, path) : &path->path);
    return nullptr;
}

} // namespace

bool add_first_partner_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner,
                             JoinType called_as, JoinPathExtraData *extra)
{
    const JoinType type = extra->sjinfo->jointype;
    const bool is_locked_semi =
        type == JOIN_SEMI && root->rowMarks != NIL && reads(joined->reltarget->exprs, inner);
    if (!settings::enable || called_as != type ||
        (!is_locked_semi && type != JOIN_INNER && type != JOIN_LEFT) || joined->reloptkind != RELOPT_JOINREL ||
        !bms_is_empty(joined->lateral_relids) || outer->cheapest_total_path->param_info != nullptr ||
        inner->cheapest_total_path->param_info != nullptr)
        return false;
    const BySide<RelOptInfo *> rels{outer, inner};
    List *order = is_locked_semi ? NIL : as_in_children(order_of_first_partner(root, joined, rels), rels);
    if ((!is_locked_semi && order == NIL) || splits_periods(extra->restrictlist, type, joined->relids))
        return false;
    const char *reason =
        offer(root, joined,
              {.rels = rels, .clauses = NIL, .order = order, .keeps_unmatched = type == JOIN_LEFT}, extra);
    if (settings::log_planning && reason == nullptr)
        log_join(root, rels, "can use TemporalJoin", "It needs only the first partner of each row.");
    else if (settings::log_planning && is_locked_semi)
        log_join(root, rels, "is left to the server", reason);
    return is_locked_semi;
}

} // namespace temporal::join
