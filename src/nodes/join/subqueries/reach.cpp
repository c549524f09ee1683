#include "nodes/join/subqueries/reach.hpp"

#include "nodes/join/subqueries/subquery.hpp"
#include "rewrite/subqueries/stand_ins.hpp"

namespace temporal::join {

namespace {

Expr *make_test(Expr *condition, BoolTestType type)
{
    BooleanTest *test = makeNode(BooleanTest);
    test->arg = condition;
    test->booltesttype = type;
    test->location = -1;
    return as_expr(test);
}

// Returns the condition of a branch, also where it compares with the value that follows CASE.
Expr *condition_of(const CaseExpr *choice, const CaseWhen *branch)
{
    int uses = 0;
    Expr *condition = choice->arg == nullptr ? branch->expr : replaced(branch->expr, [&](Node *node) {
        uses += IsA(node, CaseTestExpr);
        return IsA(node, CaseTestExpr) ? as_node(choice->arg) : nullptr;
    });
    // Another use belongs to an expression within the condition. A constant tells nothing of the rows.
    return uses <= 1 ? condition : as_expr(makeBoolConst(false, true));
}

// A use is the CASE that runs the subquery for an undecided row.
struct Use {
    SubPlan *plan;
    List *conditions; // The executor gets to it only if all of these hold.
    bool is_exact;
    bool in_condition;
    bool in_sort_key;
};

class UseFinder {
public:
    UseFinder(PlannerInfo *root, const RelOptInfo *stand_in) : index_(static_cast<int>(stand_in->relid))
    {
        for (const TargetEntry *entry : Each<TargetEntry>(root->processed_tlist)) {
            in_sort_key_ = entry->ressortgroupref != 0;
            search(as_node(entry->expr));
        }
        in_sort_key_ = true;
        search(root->parse->havingQual);
        in_condition_ = true;
        search(as_node(root->parse->jointree));
    }

    List *uses() const { return uses_; }

private:
    // Later conditions are left out, which keeps a very long OR cheap.
    static constexpr int most_conditions = 8;

    void search_under(Expr *expression, Expr *condition)
    {
        conditions_ = lappend(conditions_, condition);
        search(as_node(expression));
        conditions_ = list_delete_last(conditions_);
    }

    // The executor goes on to each alternative only if the one before it passes the test.
    template <typename Test>
    void search_in_turn(List *alternatives, Test passed_over)
    {
        const int known = list_length(conditions_);
        for (Expr *alternative : Each<Expr>(alternatives)) {
            search(as_node(alternative));
            conditions_ = lappend(conditions_, passed_over(alternative));
        }
        conditions_ = list_truncate(conditions_, known);
    }

    void note_use(SubPlan *plan)
    {
        List *conditions =
            subqueries::conjuncts_of(as_node(list_truncate(list_copy(conditions_), most_conditions)));
        const bool is_exact = unknown_ == 0 && list_length(conditions_) <= most_conditions;
        uses_ = lappend(uses_, create<Use>(Use{plan, conditions, is_exact, in_condition_, in_sort_key_}));
    }

    void search_case(const CaseExpr *choice)
    {
        const int known = list_length(conditions_);
        search(as_node(choice->arg));
        for (const CaseWhen *branch : Each<CaseWhen>(choice->args)) {
            const Var *tested = node_as(Var, branch->expr);
            if (tested != nullptr && tested->varno == index_ &&
                tested->varattno == subqueries::undecided_column && IsA(branch->result, SubPlan))
                note_use(castNode(SubPlan, branch->result));
            search(as_node(branch->expr));
            Expr *condition = condition_of(choice, branch);
            search_under(branch->result, condition);
            conditions_ = lappend(conditions_, make_test(condition, IS_NOT_TRUE));
        }
        search(as_node(choice->defresult));
        conditions_ = list_truncate(conditions_, known);
    }

    void search(Node *node)
    {
        if (node == nullptr)
            return;
        if (IsA(node, CaseExpr))
            return search_case(castNode(CaseExpr, node));
        if (is_orclause(node) || is_andclause(node))
            return search_in_turn(castNode(BoolExpr, node)->args, [&](Expr *arm) {
                return make_test(arm, is_orclause(node) ? IS_NOT_TRUE : IS_NOT_FALSE);
            });
        if (IsA(node, CoalesceExpr))
            return search_in_turn(castNode(CoalesceExpr, node)->args,
                                  [](Expr *value) { return make_notclause(make_not_null(value)); });
        if (const Aggref *call = node_as(Aggref, node); call != nullptr && call->aggfilter != nullptr) {
            search(as_node(call->aggfilter));
            return search_under(as_expr(call->args), call->aggfilter);
        }
        // A window function may skip rows, and a comparison of rows may skip fields.
        const int may_skip = IsA(node, WindowFunc) || IsA(node, RowCompareExpr);
        unknown_ += may_skip;
        walk_children(node, [&](Node *child) {
            search(child);
            return false;
        });
        unknown_ -= may_skip;
    }

    int index_;
    List *conditions_ = NIL;
    int unknown_ = 0;
    bool in_condition_ = false;
    bool in_sort_key_ = false;
    List *uses_ = NIL;
};

// A condition above the rows of FROM, such as one on an aggregate, has no selectivity there.
double share_of(PlannerInfo *root, List *conditions)
{
    const bool is_per_row = !contains(conditions, [](Node *node) {
        return IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc);
    });
    return is_per_row ? clauselist_selectivity(root, conditions, 0, JOIN_INNER, nullptr) : 1;
}

struct HiddenCost {
    Path *path;
    Cost startup;
    Cost total;
};

// Gives the path and the plan of a subquery their costs back. Returns the path or null, and sets the cost of
// one run.
Path *reveal_cost(PlannerInfo *root, const SubPlan *fallback, Cost &per_run)
{
    const PlannerInfo *written = nth<PlannerInfo>(root->glob->subroots, fallback->plan_id - 1);
    assert(subqueries::is_fallback(written->parse));
    const auto *hidden = static_cast<const HiddenCost *>(written->join_search_private);
    // Another library may have kept our hook from being called.
    if (hidden == nullptr)
        return nullptr;
    Plan *plan = planner_subplan_get_plan(root, fallback);
    plan->startup_cost = hidden->path->startup_cost = hidden->startup;
    plan->total_cost = hidden->path->total_cost = hidden->total;
    SubPlan priced = *fallback;
    cost_subplan(root, &priced, plan);
    per_run = priced.per_call_cost;
    return hidden->path;
}

} // namespace

void hide_cost_of_fallback(PlannerInfo *root, RelOptInfo *result)
{
    if (!subqueries::is_fallback(root->parse))
        return;
    set_cheapest(result);
    Path *path = get_cheapest_fractional_path(result, root->tuple_fraction);
    result->pathlist = list_of(path);
    // The search for joins is over, and has no more use for its field.
    root->join_search_private = create<HiddenCost>(
        HiddenCost{path, std::exchange(path->startup_cost, 0), std::exchange(path->total_cost, 0)});
}

void prepare_stand_in(PlannerInfo *root, RelOptInfo *rel)
{
    if (rel->rtekind != RTE_SUBQUERY || !subqueries::is_stand_in(planner_rt_fetch(rel->relid, root)))
        return;
    Subquery *subquery = Subquery::of(root, rel);
    const UseFinder finder(root, rel);
    if (subquery == nullptr || finder.uses() == NIL)
        return;

    const Use &first = *nth<Use>(finder.uses(), 0);
    Reach &reach = subquery->reach = {.conditions = first.conditions, .is_exact = true, .share = 0};
    Cost per_row = 0;
    for (const Use *use : Each<Use>(finder.uses())) {
        reach.is_exact &= use->is_exact && equal(use->conditions, first.conditions);
        if (!equal(use->conditions, first.conditions))
            reach.conditions = NIL;
        const double share = share_of(root, use->conditions);
        reach.share += share;
        reach.in_condition |= use->in_condition;
        reach.in_select_list |= !use->in_condition;
        reach.in_sort_key |= use->in_sort_key;
        subquery->fallbacks = lappend(subquery->fallbacks, use->plan);
        subquery->servers_path = reveal_cost(root, use->plan, subquery->servers_cost);
        per_row += share * subquery->servers_cost;
    }
    for (Path *path : Each<Path>(rel->pathlist)) {
        path->startup_cost += per_row;
        path->total_cost += per_row;
    }
    // Without them the planner adds no cache above the stand-in, which would seem to save the subquery's cost.
    rel->lateral_vars = NIL;
}

} // namespace temporal::join
