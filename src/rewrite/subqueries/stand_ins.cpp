#include "rewrite/subqueries/stand_ins.hpp"

#include "rewrite/sequenced/queries.hpp"
#include "rewrite/subqueries/assignments.hpp"
#include "rewrite/subqueries/candidates.hpp"
#include "rewrite/subqueries/equal_keys.hpp"
#include "rewrite/subqueries/plain_form.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::subqueries {

using sequenced::add_column;

namespace {

// A stand-in and its subquery as written have these in place of their positions in the statement's text.
constexpr int stand_in_label = -1871;
constexpr int fallback_label = -1872;

Relids items_within(Node *from)
{
    Relids items = nullptr;
    contains(from, [&](Node *node) {
        if (IsA(node, RangeTblRef) || IsA(node, JoinExpr))
            items = bms_add_member(items, IsA(node, JoinExpr) ? castNode(JoinExpr, node)->rtindex
                                                              : castNode(RangeTblRef, node)->rtindex);
        return false;
    });
    return items;
}

// Returns a subquery in a form that may be taken apart, or null if its kind has none.
Query *searchable_form(const SubLink *link)
{
    Query *query = plain_form_of(castNode(Query, link->subselect));
    switch (link->subLinkType) {
    case EXPR_SUBLINK:
        return query;
    case EXISTS_SUBLINK:
        return as_first_row(query);
    case ARRAY_SUBLINK:
        return as_array_aggregate(query);
    default:
        return nullptr;
    }
}

// Returns the subquery with nothing but its sort keys in the select list.
Query *without_outputs(Query *query)
{
    query = copy_of(query);
    List *sort_keys = NIL;
    if (query->hasAggs)
        query->sortClause = NIL;
    for (TargetEntry *entry : Each<TargetEntry>(query->sortClause != NIL ? query->targetList : NIL)) {
        if (entry->ressortgroupref == 0)
            continue;
        TargetEntry *key = makeTargetEntry(entry->expr, 0, nullptr, true);
        key->ressortgroupref = entry->ressortgroupref;
        sort_keys = lappend(sort_keys, key);
    }
    query->targetList = sort_keys;
    query->havingQual = nullptr;
    return query;
}

// A StandIn serves all subqueries of a level that differ only in their select lists.
struct StandIn {
    Query *pattern; // This is the subquery without its outputs.
    Node **place;   // The stand-in is joined to this part of the join tree.
    int index;
    Query *item;
    Query *subquery; // This goes into the EXISTS of the item.
    List *columns;   // These are the Vars or Aggrefs that the subquery returns.
};

class LevelRewriter {
public:
    LevelRewriter(Query *query, PlannerInfo *root) : query_(query), root_(root) {}

    bool rewrite()
    {
        Node *from = as_node(query_->jointree);
        top_ = &from;
        rewrite_conditions(from);
        split_assignments(query_, root_);
        rewrite_select_list();
        for (StandIn *stand_in : Each<StandIn>(stand_ins_))
            finish(*stand_in);
        // OFFSET 0 is a cast until it is folded. The level above uses no workers for a subquery whose OFFSET is
        // not a constant.
        if (const Function cast = call_of(query_->limitOffset);
            cast.oid == F_INT8_INT4 && IsA(cast.argument(0), Const))
            query_->limitOffset = eval_const_expressions(nullptr, query_->limitOffset);
        return stand_ins_ != NIL;
    }

private:
    static Node *refuse(Node *node, const char *reason)
    {
        if (const Query *subquery = candidate_in(node))
            log_refusal(subquery, reason);
        return nullptr;
    }

    template <typename T>
    T *rewritten(T *expression, JoinExpr *join, List *siblings)
    {
        return replaced(expression, [&](Node *node) { return replace(node, join, siblings); });
    }

    // Above a grouping, only its keys and the arguments of its aggregates are evaluated for each row of FROM.
    void rewrite_select_list()
    {
        List *keys = get_sortgrouplist_exprs(query_->groupClause, query_->targetList);
        List *hidden_keys = compat::hidden_group_expressions(query_);
        for (int i = 0; i < list_length(hidden_keys); i++)
            lfirst(list_nth_cell(hidden_keys, i)) = rewritten(nth<Expr>(hidden_keys, i), nullptr, NIL);

        const auto per_row = [&](Node *node) -> Node * {
            if (!sequenced::is_grouped(query_))
                return replace(node, nullptr, NIL);
            if (list_member(keys, node))
                return rewritten(node, nullptr, NIL);
            Aggref *call = node_as(Aggref, node);
            if (call == nullptr || call->agglevelsup > 0)
                return refuse(node, "It is evaluated above a grouping.");
            call = copy_of(call);
            call->args = rewritten(call->args, nullptr, NIL);
            call->aggfilter = rewritten(call->aggfilter, nullptr, NIL);
            return as_node(call);
        };
        query_->targetList = replaced(query_->targetList, per_row);
        query_->havingQual = replaced(query_->havingQual, per_row);
    }

    void rewrite_conditions(Node *from)
    {
        check_stack_depth();
        JoinExpr *join = node_as(JoinExpr, from);
        if (join == nullptr && !IsA(from, FromExpr))
            return;
        for (Node *part :
             Each<Node>(join ? list_of(join->larg, join->rarg) : castNode(FromExpr, from)->fromlist))
            rewrite_conditions(part);
        Node *&conditions = join != nullptr ? join->quals : castNode(FromExpr, from)->quals;
        if (join == nullptr && from != as_node(query_->jointree))
            return;
        List *written = conjuncts_of(conditions);
        List *conjuncts = NIL;
        for (Node *conjunct : Each<Node>(written))
            conjuncts = lappend(conjuncts,
                                is_joined_by_server(conjunct) ? conjunct : rewritten(conjunct, join, written));
        if (conjuncts != NIL)
            conditions = as_node(make_ands_explicit(conjuncts));
    }

    // Returns the expression that takes the place of a subquery, or null. `join` is the one in whose ON it
    // stands, and `siblings` are conditions that must hold for its value to matter.
    Node *replace(Node *node, JoinExpr *join, List *siblings)
    {
        if (candidate_in(node) == nullptr)
            return nullptr;
        SubLink *link = with_equal_keys(castNode(SubLink, node), siblings);
        const bool is_exists = link->subLinkType == EXISTS_SUBLINK;
        Query *subquery = searchable_form(link);
        if (subquery == nullptr)
            return refuse(node,
                          "It is not a scalar subquery, nor a simple EXISTS, ARRAY or assignment of a row.");
        Shape shape;
        if (const char *reason = take_apart(root_, subquery, shape))
            return refuse(node, reason);
        if (shape.count - shape.skipped > 1 || (is_exists && shape.kind != Shape::first_rows))
            return refuse(node, "Its LIMIT is not one row.");
        Node **place = place_for(link, join);
        if (place == nullptr)
            return refuse(node, "It stands in ON, and reads both sides of that join.");

        StandIn &stand_in = stand_in_for(without_outputs(subquery), place);
        Expr *found = as_expr(makeVar(stand_in.index, found_column, BOOLOID, -1, InvalidOid, 0));
        Expr *answer = found;
        if (!is_exists) {
            Expr *value = lifted(nth<Expr>(shape.outputs, 0), stand_in);
            answer = only_if(shape.is_aggregated() ? lifted(shape.having, stand_in) : found, value,
                             make_null_like(value));
        }
        link = copy_of(link);
        castNode(Query, link->subselect)->stmt_location = fallback_label;
        return as_node(only_if(as_expr(makeVar(stand_in.index, undecided_column, BOOLOID, -1, InvalidOid, 0)),
                               as_expr(link), answer));
    }

    Node **place_for(SubLink *link, JoinExpr *join) const
    {
        if (join == nullptr)
            return top_;
        const Relids read = sequenced::items_read(as_node(link));
        for (Node **side : {&join->larg, &join->rarg})
            if (bms_is_subset(read, items_within(*side)))
                return side;
        return nullptr;
    }

    StandIn &stand_in_for(Query *pattern, Node **place)
    {
        // The subquery as written remains in the statement, and has its rights checked there.
        compat::forget_selected_columns(pattern);
        for (StandIn *known : Each<StandIn>(stand_ins_))
            if (known->place == place && equal(known->pattern, pattern))
                return *known;
        Query *item = sequenced::make_select();
        item->stmt_location = stand_in_label;
        sequenced::fence(item);
        const int index = sequenced::add_subquery(query_, item, "subquery", true);
        auto *stand_in = create<StandIn>(StandIn{pattern, place, index, item, copy_of(pattern), NIL});
        stand_ins_ = lappend(stand_ins_, stand_in);
        return *stand_in;
    }

    // Returns an expression of the subquery as one of this level, over the columns of the stand-in. It is then
    // evaluated only where the subquery was.
    static Expr *lifted(Expr *expression, StandIn &stand_in)
    {
        return replaced(expression, [&](Node *node) -> Node * {
            if (Var *outer = node_as(Var, node); outer != nullptr && outer->varlevelsup > 0) {
                outer = copy_of(outer);
                outer->varlevelsup--;
                return as_node(outer);
            }
            if (!IsA(node, Var) && !IsA(node, Aggref))
                return nullptr;
            const auto column = static_cast<AttrNumber>(found_column + 1 + intern(stand_in.columns, node));
            return as_node(
                makeVar(stand_in.index, column, exprType(node), exprTypmod(node), exprCollation(node), 0));
        });
    }

    void finish(const StandIn &stand_in) const
    {
        Query *item = stand_in.item;
        add_column(item, as_expr(makeBoolConst(true, false)), "undecided");
        add_column(item, as_expr(makeBoolConst(false, true)), "found");
        List *sort_keys = std::exchange(stand_in.subquery->targetList, NIL);
        for (Expr *column : Each<Expr>(stand_in.columns)) {
            add_column(item, make_null_like(column), "value");
            add_column(stand_in.subquery, copy_of(column), "value");
        }
        for (TargetEntry *key : Each<TargetEntry>(sort_keys)) {
            key->resno = static_cast<AttrNumber>(list_length(stand_in.subquery->targetList) + 1);
            stand_in.subquery->targetList = lappend(stand_in.subquery->targetList, key);
        }
        Alias *names = rt_fetch(stand_in.index, query_->rtable)->eref;
        for (const TargetEntry *entry : Each<TargetEntry>(item->targetList))
            names->colnames = lappend(names->colnames, makeString(entry->resname));

        sequenced::push_down(stand_in.subquery, 1);
        SubLink *exists = makeNode(SubLink);
        exists->subLinkType = EXISTS_SUBLINK;
        exists->subselect = as_node(stand_in.subquery);
        exists->location = -1;
        item->jointree->quals = as_node(make_orclause(list_of(makeBoolConst(true, false), exists)));
        item->hasSubLinks = true;

        if (!IsA(*stand_in.place, FromExpr) ||
            (stand_in.place != top_ && castNode(FromExpr, *stand_in.place)->quals))
            *stand_in.place = as_node(makeFromExpr(list_of(*stand_in.place), nullptr));
        FromExpr *from = castNode(FromExpr, *stand_in.place);
        from->fromlist = lappend(from->fromlist, sequenced::make_reference(stand_in.index));
    }

    Query *query_;
    PlannerInfo *root_;
    Node **top_ = nullptr;
    List *stand_ins_ = NIL;
};

} // namespace

bool add_stand_ins(Query *query, PlannerInfo *root)
{
    return LevelRewriter(query, root).rewrite();
}

bool is_stand_in(const RangeTblEntry *entry)
{
    return entry->rtekind == RTE_SUBQUERY && entry->subquery != nullptr &&
           entry->subquery->stmt_location == stand_in_label;
}

bool is_fallback(const Query *query)
{
    return query->stmt_location == fallback_label;
}

Query *subquery_within(const RangeTblEntry *entry)
{
    assert(is_stand_in(entry));
    const BoolExpr *always = castNode(BoolExpr, entry->subquery->jointree->quals);
    Query *query = copy_of(castNode(Query, nth<SubLink>(always->args, 1)->subselect));
    sequenced::push_down(query, -1);
    return query;
}

} // namespace temporal::subqueries
