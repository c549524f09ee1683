#include "rewrite/sequenced/rewrite.hpp"

#include "rewrite/sequenced/from_clause.hpp"
#include "rewrite/sequenced/grouping.hpp"
#include "rewrite/sequenced/levels/distinct.hpp"
#include "rewrite/sequenced/levels/windows.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"
#include "rewrite/sequenced/set_operations.hpp"
#include "rewrite/sequenced/spellings.hpp"

namespace temporal::sequenced {

namespace {

constexpr int max_depth = 100;

class Rewriter {
public:
    explicit Rewriter(List *function_bodies) : function_bodies_(function_bodies) {}

    struct Context {
        int depth = 0;
        int written_levels = -1; // So many levels lie above this one in its statement or function body.
        // A level above may join a changed row again by itself, which would give gaps that are not there.
        bool rechecks_rows = false;
        bool recursive = false;
        bool has_from = true;
    };

    void rewrite_level(Query *query, Context context)
    {
        check_stack_depth();
        context.written_levels = list_member_ptr(function_bodies_, query) ? 0 : context.written_levels + 1;
        if (query->setOperations != nullptr)
            expand_set_operations(query, context.recursive);
        expose_filters_on_ranks(query);
        replace_islands(query, labels_);
        if (calls_at_level(query, Marker::valid_time)) {
            compat::inline_group_expressions(query);
            FuncExpr *marker = check_level(query);
            if (++context.depth > max_depth)
                ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
                        errmsg("sequenced queries are nested more than %d deep", max_depth),
                        errhint("Store an intermediate result in a table or a materialized view."));
            if (coalesces(query))
                bodies_ = lappend(bodies_, split_off_coalescing(query));
            else if (has_windows_over_time(query))
                bodies_ = lappend(bodies_, split_off_windows(query, marker));
            else
                replace_marker(query, marker, context);
            if (context.rechecks_rows)
                fence(query);
        }
        if (groups_by_period(query))
            protect_grouping(query);
        context.rechecks_rows |= rechecks_changed_rows(query);
        context.has_from = query->rtable != NIL;
        visit_children(as_node(query), context);
    }

    const Labels &labels() const { return labels_; }

private:
    // TemporalAggregate drops the rows that are never valid, but only after it has computed their keys. So the
    // check can be left to it only if no key is an expression, which might raise an error for such a row.
    bool leaves_check_to_aggregate(const Query *query, bool grouped) const
    {
        for (const TargetEntry *entry : Each<TargetEntry>(query->targetList)) {
            const bool is_key = !grouped || get_sortgroupref_clause_noerr(entry->ressortgroupref,
                                                                          query->groupClause) != nullptr;
            if (is_key && !IsA(entry->expr, Var) && !is_marker(entry->expr))
                return false;
        }
        return grouped || list_member_ptr(bodies_, query);
    }

    void replace_marker(Query *query, FuncExpr *marker, const Context &context)
    {
        const bool grouped = groups_by_marker(query);
        Expr *period = rewrite_from_clause(query, marker, !leaves_check_to_aggregate(query, grouped),
                                           context.written_levels, labels_);
        if (grouped)
            period = MarkerCalls(marker).call(Marker::grouped, list_of(period));
        replace_in_results(query, Marker::valid_time, period);
    }

    void visit_children(Node *tree, Context context)
    {
        const CommonTableExpr *cte = node_as(CommonTableExpr, tree);
        context.recursive = cte != nullptr && cte->cterecursive;
        if (const SubLink *link = node_as(SubLink, tree); link != nullptr &&
                                                          is_marked(castNode(Query, link->subselect)) &&
                                                          !asks_for_any_row(link, context.has_from))
            refuse_subquery(link);
        walk_children(
            tree,
            [&](Node *child) {
                if (Query *subquery = node_as(Query, child))
                    rewrite_level(subquery, context);
                else if (child != nullptr)
                    visit_children(child, context);
                return false;
            },
            QTW_IGNORE_JOINALIASES);
    }

    // The subqueries that are tested at each instant have become joins by now.
    [[noreturn]] static void refuse_subquery(const SubLink *link)
    {
        if (link->subLinkType != EXISTS_SUBLINK)
            refuse("valid_time() is not supported in an IN, ANY, ARRAY or scalar subquery",
                   "To test at each instant, use EXISTS. To use the periods as values, put the sequenced query "
                   "in the FROM clause of the subquery.");
        refuse("an EXISTS with valid_time() must be a condition by itself in the WHERE clause of a sequenced "
               "query",
               "Add valid_time() to the outer select list, and combine the EXISTS with other conditions by AND "
               "alone; for OR, write a UNION.");
    }

    List *function_bodies_;
    Labels labels_;
    List *bodies_ = NIL; // The rows of these levels go straight to a TemporalAggregate.
};

} // namespace

Labels rewrite(Query *query, List *function_bodies)
{
    construct_periods(query);
    Rewriter rewriter(function_bodies);
    rewriter.rewrite_level(query, {});
    return rewriter.labels();
}

void keep_as_query(Query *query)
{
    // To the planner the flag only means that there may be subqueries.
    if (query->commandType == CMD_SELECT && query->rtable == NIL && find_marker(query->targetList) != nullptr)
        query->hasSubLinks = true;
}

} // namespace temporal::sequenced
