#include "rewrite/inlining.hpp"

#include "pg/input/risk.hpp"
#include "pg/internals/planner_state.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

// Returns the call in a FROM item, if the server might inline it.
FuncExpr *inlinable_call(const RangeTblEntry *entry)
{
    FuncExpr *call = entry->rtekind == RTE_FUNCTION
                         ? node_as(FuncExpr, nth<RangeTblFunction>(entry->functions, 0)->funcexpr)
                         : nullptr;
    if (call == nullptr || call->funcid < FirstNormalObjectId || !call->funcretset)
        return nullptr;
    const auto function = catalog_row<FormData_pg_proc>(PROCOID, call->funcid);
    return function.prolang == SQLlanguageId && function.provolatile != PROVOLATILE_VOLATILE &&
                   !function.proisstrict && !function.prosecdef && find_marker(entry->functions) == nullptr
               ? call
               : nullptr;
}

// Returns the arguments of a call in their declared order, defaults included.
List *all_arguments(const FuncExpr *call)
{
    HeapTuple function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid));
    return expand_function_arguments(copy_of(call->args), false, call->funcresulttype, function);
}

class Inliner {
public:
    explicit Inliner(Markers &markers) : markers_(markers) {}

    void search(Node *tree)
    {
        for_each_node(tree, [&](Node *node) {
            const Marker marker = marker_of(node);
            markers_.found |= is_written(marker);
            markers_.found_internal |= marker != Marker::none && !is_written(marker);
            if (Query *query = node_as(Query, node))
                for (RangeTblEntry *entry : Each<RangeTblEntry>(query->rtable))
                    if (List *seen = NIL; leads_to_marker(query, entry, seen))
                        inline_call(query, entry);
        });
    }

private:
    // Returns the function's body, or null if the server would not inline the call or would raise an error in
    // doing so.
    template <typename PrepareCall>
    Query *body_of(Query *query, const RangeTblEntry *entry, PrepareCall prepare_call)
    {
        if (markers_.dependencies == nullptr)
            markers_.dependencies = makeNode(PlannerGlobal);
        PlannerInfo *root = make_bare_planner(query, markers_.dependencies);
        RangeTblEntry *trial = copy_of(entry);
        Query *body = nullptr;
        const auto expand = [&] {
            Node *&call = nth<RangeTblFunction>(trial->functions, 0)->funcexpr;
            call = prepare_call(root, castNode(FuncExpr, call));
            body = inline_set_returning_function(root, trial);
        };
        if (can_attempt(Risk::anything))
            attempt(Risk::anything, expand);
        else
            expand();
        return body;
    }

    // Looks into each function once, however often and by whichever way it is called.
    bool leads_to_marker(Query *query, const RangeTblEntry *entry, List *&seen)
    {
        const FuncExpr *call = inlinable_call(entry);
        if (call == nullptr || list_member_oid(seen, call->funcid))
            return false;
        seen = lappend_oid(seen, call->funcid);
        Query *body = body_of(query, entry, [](PlannerInfo *, FuncExpr *trial) {
            trial->args = all_arguments(trial);
            for (int i = 0; i < list_length(trial->args); i++) {
                const Node *argument = nth<Node>(trial->args, i);
                lfirst(list_nth_cell(trial->args, i)) =
                    makeNullConst(exprType(argument), exprTypmod(argument), exprCollation(argument));
            }
            return as_node(trial);
        });
        bool found = false;
        for_each_node(as_node(body), [&](Node *node) {
            found |= is_written(marker_of(node));
            if (Query *level = node_as(Query, node))
                for (const RangeTblEntry *item : Each<RangeTblEntry>(level->rtable))
                    found = found || leads_to_marker(level, item, seen);
        });
        return found;
    }

    void inline_call(Query *query, RangeTblEntry *entry)
    {
        FuncExpr *call = inlinable_call(entry);
        if (list_member_oid(open_calls_, call->funcid))
            return keep_as_call(call);
        Query *body = body_of(query, entry, [](PlannerInfo *root, FuncExpr *trial) {
            return eval_const_expressions(root, as_node(trial));
        });
        if (body == nullptr)
            return;
        open_calls_ = lappend_oid(open_calls_, call->funcid);
        search(as_node(body));
        open_calls_ = list_delete_last(open_calls_);
        entry->rtekind = RTE_SUBQUERY;
        entry->subquery = body;
        // The columns keep the function's names for them if the query is turned into text for a shard.
        entry->alias = copy_of(entry->eref);
        markers_.bodies = lappend(markers_.bodies, body);
    }

    // Keeps the server from inlining a recursive call, whose end only its arguments tell. We make one argument
    // volatile, so the server runs the function, and its body then comes to the planner hook as a query of its
    // own.
    static void keep_as_call(FuncExpr *call)
    {
        call->args = all_arguments(call);
        Expr *always = make_not_null(make_call(F_CLOCK_TIMESTAMP, TIMESTAMPTZOID, NIL));
        if (call->args != NIL)
            linitial(call->args) = only_if(always, nth<Expr>(call->args, 0));
    }

    Markers &markers_;
    List *open_calls_ = NIL; // The bodies of these functions are being searched.
};

} // namespace

Markers find_markers(Query *query)
{
    Markers markers;
    Inliner(markers).search(as_node(query));
    return markers;
}

} // namespace temporal::sequenced
