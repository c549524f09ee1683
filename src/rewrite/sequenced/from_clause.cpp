#include "rewrite/sequenced/from_clause.hpp"

#include "rewrite/sequenced/clip_bounds.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

// An Input is a part of the join tree.
struct Input {
    Node *tree;
    List *periods = NIL; // A row's period is their intersection. With none, the row is always valid.
    bool valid = true;   // The rows whose period is NULL or empty are gone.
    Relids items = nullptr;
    List *filters = NIL; // These conditions on its rows are not in the tree yet.

    // SQL has no way to write this tree, and other planners may not cope with it, so only joins that split use
    // it.
    Node *filtered_tree() const
    {
        return filters != NIL ? as_node(makeFromExpr(list_of(tree), as_node(make_ands_explicit(filters))))
                              : tree;
    }
};

void add_condition(Node *&conditions, Expr *condition)
{
    // A flat list keeps thousands of conditions from nesting as deeply.
    List *earlier = is_andclause(conditions) ? castNode(BoolExpr, conditions)->args : list_of(conditions);
    conditions = as_node(conditions != nullptr ? make_andclause(lappend(earlier, condition)) : condition);
}

Expr *overlap(Expr *a, Expr *b)
{
    return make_operator(OID_RANGE_OVERLAP_OP, a, b);
}

// The intersection is NULL if either period is, whereas temporal_piece ignores a NULL.
Expr *intersection(Expr *a, Expr *b)
{
    return a == nullptr ? b : make_call(F_RANGE_INTERSECT, exprType(as_node(a)), list_of(a, b));
}

bool reads_level_above(Node *expression)
{
    bool found = false;
    for_each_var(expression, [&](Var *, int levels_up) { found |= levels_up == 1; });
    return found;
}

// Takes the conditions that read the query above out of the subquery's WHERE, and returns them. The subquery is
// about to become that query's FROM item of this index.
Node *lift_correlated_conditions(Query *subquery, int index)
{
    Node *lifted = nullptr;
    for (Node *condition : Each<Node>(conjuncts_of(std::exchange(subquery->jointree->quals, nullptr)))) {
        // A subquery of its own might read a WITH clause that stays behind.
        if (!reads_level_above(condition) || (subquery->cteList != NIL && checkExprHasSubLink(condition))) {
            add_condition(subquery->jointree->quals, as_expr(condition));
            continue;
        }
        for_each_var(condition, [&](Var *var, int levels_up) {
            if (levels_up > 0)
                return;
            Var *column = copy_of(var);
            column->varlevelsup = 0;
            const Index depth = var->varlevelsup;
            const TargetEntry *known = tlist_member(as_expr(column), subquery->targetList);
            *var = *column_of(index, known ? known : add_column(subquery, as_expr(column), nullptr));
            var->varlevelsup = depth;
        });
        IncrementVarSublevelsUp(condition, -1, 1);
        add_condition(lifted, as_expr(condition));
    }
    return lifted;
}

class FromRewriter {
public:
    FromRewriter(Query *query, FuncExpr *marker, int written_levels, Labels &labels)
        : query_(query), marker_(marker), calls_(marker), written_levels_(written_levels), labels_(labels)
    {
        for (Expr *argument : Each<Expr>(marker->args)) {
            if (bms_is_empty(items_read(as_node(argument))))
                clip_ = intersection(clip_, argument);
            else
                labels.label(query, marker, argument);
        }
    }

    Expr *rewrite(bool checked)
    {
        FromExpr *top = query_->jointree;
        Node *where = nullptr;
        List *tests = NIL;
        for (Node *condition : Each<Node>(conjuncts_of(top->quals))) {
            if (marked_exists(condition) != nullptr)
                tests = lappend(tests, condition);
            else if (marker_in_condition(condition) == nullptr)
                add_condition(where, as_expr(condition));
        }

        Input input = visit(
            as_node(makeFromExpr(top->fromlist != NIL ? top->fromlist : list_of(add_single_row()), nullptr)));
        for (Node *test : Each<Node>(tests))
            input = join_exists(input, marked_exists(test), is_notclause(test));

        // The scans have only dropped the rows outside the clip. Gaps can still lie outside it.
        Expr *period = period_of(input);
        if (Expr *clip = late_clip_ != nullptr ? intersection(clip_, late_clip_) : clip_) {
            if (has_splits_ || input.periods == NIL)
                add_condition(where, overlap(period, clip));
            period = input.periods == NIL ? clip : piece(period, clip);
        } else if (checked && !input.valid) {
            add_condition(where, calls_.call(Marker::valid, 0, list_of(period)));
        }
        for (Expr *filter : Each<Expr>(input.filters))
            add_condition(where, filter);
        FromExpr *list = node_as(FromExpr, input.tree);
        query_->jointree = list != nullptr ? makeFromExpr(list->fromlist, make_and_qual(list->quals, where))
                                           : makeFromExpr(list_of(input.tree), where);
        return period;
    }

private:
    Expr *piece(Expr *a, Expr *b) const { return calls_.call(Marker::piece, list_of(a, b)); }

    Expr *period_of(const Input &input) const
    {
        Expr *period = nullptr;
        for (Expr *next : Each<Expr>(input.periods))
            period = period == nullptr ? next : piece(period, next);
        return period != nullptr ? period : make_all_time(calls_.range_type());
    }

    RangeTblRef *add_single_row() { return make_reference(add_subquery(query_, make_select(), "single_row")); }

    Input visit(Node *tree)
    {
        check_stack_depth();
        if (const RangeTblRef *reference = node_as(RangeTblRef, tree))
            return visit_item(tree, reference->rtindex);
        if (JoinExpr *join = node_as(JoinExpr, tree))
            return visit_join(join);
        FromExpr *list = castNode(FromExpr, tree);
        Input all{tree};
        for (int i = 0; i < list_length(list->fromlist); i++) {
            const Input next = visit(nth<Node>(list->fromlist, i));
            lfirst(list_nth_cell(list->fromlist, i)) = next.tree;
            all = join_inner(tree, all, next, list->quals);
        }
        return all;
    }

    Input visit_item(Node *reference, int index) const
    {
        Expr *period = nullptr;
        for (Expr *argument : Each<Expr>(marker_->args))
            if (bms_is_member(index, items_read(as_node(argument))))
                period = intersection(period, argument);
        Input item{.tree = reference, .items = bms_make_singleton(index)};
        if (period == nullptr)
            return item;
        item.periods = list_of(period);
        item.valid = clip_ != nullptr;
        if (clip_ != nullptr)
            item.filters = list_of(make_clip_test(period, clip_));
        return item;
    }

    // Periods on a line share an instant if every two of them do. Saying it so leaves the join order free.
    static Input join_inner(Node *tree, const Input &left, const Input &right, Node *&conditions)
    {
        for (Expr *a : Each<Expr>(left.periods))
            for (Expr *b : Each<Expr>(right.periods))
                add_condition(conditions, overlap(a, b));
        return {tree, list_concat_copy(left.periods, right.periods),
                (left.valid && right.valid) || (left.periods != NIL && right.periods != NIL),
                bms_union(left.items, right.items), list_concat_copy(left.filters, right.filters)};
    }

    Input visit_join(JoinExpr *join)
    {
        const Input left = visit(join->larg);
        const Input right = visit(join->rarg);
        join->larg = left.tree;
        join->rarg = right.tree;
        // If what can be padded is always valid, a row matches for all of its period or for none, and need not
        // be split. A full join is split even then, since the server's own nodes would require it to have a
        // key.
        const bool splits = join->jointype == JOIN_FULL || (pads_right(join) && right.periods != NIL) ||
                            (pads_left(join) && left.periods != NIL);
        if (splits)
            refuse_lateral(left, right);
        Input joined = splits ? join_outer(join, left, right, SplitMode::pairs_and_gaps)
                              : join_inner(as_node(join), left, right, join->quals);
        if (left.periods == NIL && right.periods == NIL)
            joined.periods = NIL;
        joined.items = bms_add_member(bms_union(left.items, right.items), join->rtindex);
        return joined;
    }

    static bool pads_left(const JoinExpr *join)
    {
        return join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL;
    }
    static bool pads_right(const JoinExpr *join)
    {
        return join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL;
    }

    void refuse_lateral(const Input &left, const Input &right) const
    {
        for (int index = -1; (index = bms_next_member(right.items, index)) >= 0;) {
            RangeTblEntry *entry = rt_fetch(index, query_->rtable);
            List *parts =
                list_of(as_node(entry->subquery), as_node(entry->functions), as_node(entry->tablefunc),
                        as_node(entry->values_lists), as_node(entry->tablesample));
            if (entry->lateral && bms_overlap(items_read(as_node(parts)), left.items))
                refuse_lateral_input();
        }
    }

    Input join_outer(JoinExpr *join, const Input &left, const Input &right, SplitMode mode)
    {
        has_splits_ = true;
        join->larg = left.filtered_tree();
        join->rarg = right.filtered_tree();
        const std::array periods{period_of(left), period_of(right)};
        std::array<Expr *, 2> above = periods;
        List *ids = NIL;
        add_condition(join->quals, overlap(periods[0], periods[1]));
        for (const int side : {0, 1}) {
            if (side == 0 ? !pads_left(join) : !pads_right(join))
                continue;
            const int id = labels_.next();
            ids = lappend_int(ids, id);
            above[side] = add_carrier(side == 0 ? join->larg : join->rarg, id, periods[side], join->rtindex);
            // The split reads the kept side. If it read only the padded one, the planner would move it to that
            // scan.
            add_condition(join->quals,
                          calls_.call(Marker::split, id,
                                      list_of(make_integer(static_cast<int32>(mode)), periods[1 - side])));
        }

        // A carrier is only read by functions that are not strict, or the server would make the join an inner
        // one. It is NULL if ON is constantly false, since that leaves no split, and a join of the server's
        // pads each row.
        Expr *period =
            mode == SplitMode::pairs_and_gaps ? piece(above[0], above[1]) : make_coalesce(above[1], above[0]);
        Node *filters = nullptr;
        // The filter also keeps the join from being removed when none of its columns is used.
        for (int i = 0; i < list_length(ids); i++)
            add_condition(filters, calls_.call(Marker::valid, list_nth_int(ids, i),
                                               list_of(mode == SplitMode::covered ? above[1] : period)));
        return {as_node(makeFromExpr(list_of(join), filters)), list_of(period)};
    }

    // The server turns the subquery's column into a PlaceHolderVar, which the node finds by its id.
    Expr *add_carrier(Node *&side, int id, Expr *period, int join_index)
    {
        Query *subquery = make_select();
        const TargetEntry *column =
            add_column(subquery, calls_.call(Marker::period, id, list_of(period)), "period");
        IncrementVarSublevelsUp(as_node(subquery->targetList), 1, 0);
        subquery->hasSubLinks = checkExprHasSubLink(as_node(period));
        const int index = add_subquery(query_, subquery, "carrier", true);
        side = as_node(makeFromExpr(list_of(side, as_node(make_reference(index))), nullptr));
        Var *carrier = column_of(index, column);
        compat::add_nulling_join(carrier, join_index);
        return as_expr(carrier);
    }

    // The subquery becomes a FROM item, and its conditions on our rows those of the join.
    Input join_exists(const Input &input, Query *subquery, bool negated)
    {
        compat::inline_group_expressions(subquery);
        check_exists(subquery, written_levels_ + 1);
        FuncExpr *marker = check_level(subquery);
        if (marker->funcresulttype != marker_->funcresulttype)
            refuse("valid_time() in an EXISTS must have the range type of the query around it",
                   "Cast the periods to one range type.");
        take_outer_clips(marker, negated);
        subquery->targetList = subquery->sortClause = subquery->distinctClause = subquery->windowClause = NIL;
        subquery->hasWindowFuncs = subquery->hasDistinctOn = false;
        subquery->limitCount = nullptr;
        subquery->limitOption = LIMIT_OPTION_COUNT;
        const TargetEntry *column = add_column(
            subquery, FromRewriter(subquery, marker, written_levels_ + 1, labels_).rewrite(false), "period");

        const int index = list_length(query_->rtable) + 1;
        Node *conditions = lift_correlated_conditions(subquery, index);
        add_subquery(query_, subquery, "exists", reads_level_above(as_node(subquery)));
        Input tested{as_node(make_reference(index)), list_of(column_of(index, column))};
        if (clip_ != nullptr)
            tested.filters = list_of(make_clip_test(period_of(tested), clip_));

        RangeTblEntry *entry = makeNode(RangeTblEntry);
        entry->rtekind = RTE_JOIN;
        entry->jointype = JOIN_LEFT;
        entry->eref = makeAlias("unnamed_join", NIL);
        query_->rtable = lappend(query_->rtable, entry);
        JoinExpr *join = makeNode(JoinExpr);
        join->jointype = JOIN_LEFT;
        join->quals = conditions;
        join->rtindex = list_length(query_->rtable);
        return join_outer(join, input, tested, negated ? SplitMode::gaps : SplitMode::covered);
    }

    // A clip of the subquery that comes from our row cannot be applied before the two are joined.
    void take_outer_clips(FuncExpr *marker, bool negated)
    {
        List *kept = NIL;
        for (Expr *argument : Each<Expr>(marker->args)) {
            if (!reads_level_above(as_node(argument))) {
                kept = lappend(kept, argument);
                continue;
            }
            if (!bms_is_empty(items_read(as_node(argument))))
                refuse(
                    "the period of a FROM item in an EXISTS with valid_time() cannot read the query around it",
                    "Pass the outer period as an argument of its own.");
            Expr *clip = copy_of(argument);
            IncrementVarSublevelsUp(as_node(clip), -1, 1);
            if (list_member(marker_->args, clip) && !has_splits_)
                continue;
            if (negated)
                refuse(
                    "valid_time() in a NOT EXISTS cannot be clipped by a column of the query around it",
                    "Pass that period to the outer valid_time(), or join the two tables inside the subquery.");
            late_clip_ = intersection(late_clip_, clip);
        }
        marker->args = kept;
    }

    Query *query_;
    const FuncExpr *marker_;
    MarkerCalls calls_;
    int written_levels_;
    Labels &labels_;
    Expr *clip_ = nullptr;
    Expr *late_clip_ = nullptr; // This clip reads the joined row.
    bool has_splits_ = false;
};

} // namespace

Expr *rewrite_from_clause(Query *query, FuncExpr *marker, bool checked, int written_levels, Labels &labels)
{
    return FromRewriter(query, marker, written_levels, labels).rewrite(checked);
}

} // namespace temporal::sequenced
