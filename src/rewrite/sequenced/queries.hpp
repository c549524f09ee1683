// These functions build and inspect query trees.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal::sequenced {

// Calls visit(var, levels_up) for each column of the tree's own query level or of one above it.
template <typename Visit>
void for_each_var(Node *tree, const Visit &visit, int depth = 0)
{
    if (tree == nullptr)
        return;
    if (Var *var = node_as(Var, tree); var != nullptr && static_cast<int>(var->varlevelsup) >= depth)
        visit(var, static_cast<int>(var->varlevelsup) - depth);
    walk_children(tree, [&](Node *child) {
        for_each_var(child, visit, depth + (child != nullptr && IsA(child, Query)));
        return false;
    });
}

// Calls visit(item, depth) for each FROM item that reads a WITH query. The item's level lies `depth` levels
// below the tree's own.
template <typename Visit>
void for_each_cte_reference(Node *tree, const Visit &visit, Index depth = 0)
{
    if (RangeTblEntry *item = node_as(RangeTblEntry, tree)) {
        if (item->rtekind == RTE_CTE)
            visit(item, depth);
        return;
    }
    walk_children(
        tree,
        [&](Node *child) {
            for_each_cte_reference(child, visit, depth + (child != nullptr && IsA(child, Query)));
            return false;
        },
        QTW_EXAMINE_RTES_AFTER);
}

// Calls visit(node) on each node of a tree and of its subqueries, after its children. Vars and Consts are
// skipped.
template <typename Visit>
void for_each_node(Node *tree, const Visit &visit)
{
    if (tree == nullptr || IsA(tree, Var) || IsA(tree, Const))
        return;
    walk_children(
        tree,
        [&](Node *child) {
            for_each_node(child, visit);
            return false;
        },
        QTW_IGNORE_JOINALIASES);
    visit(tree);
}

// Returns the range table entries of its own level that an expression reads.
Relids items_read(Node *expression);

// Returns the conditions that are joined by AND, at any depth, before or after the planner has made a list of
// them.
List *conjuncts_of(Node *condition);

// Returns whether the level makes groups, if only one of all its rows.
bool is_grouped(const Query *level);

// Returns whether the level locks or changes rows. A row that was changed meanwhile is then joined again by
// itself.
bool rechecks_changed_rows(const Query *level);

Query *make_select();

// Adds a subquery to the range table, and returns its index.
int add_subquery(Query *query, Query *subquery, const char *alias, bool lateral = false);
RangeTblRef *make_reference(int index);
Var *column_of(int index, const TargetEntry *entry);
TargetEntry *add_column(Query *query, Expr *expression, const char *name);

// Makes the subquery the only FROM item of a query that had none.
void select_from(Query *query, Query *subquery);

// Adjusts the references of a query that is about to lie so many levels deeper.
void push_down(Query *query, int levels);

// Keeps the planner from merging the query with the one above.
void fence(Query *query);

Expr *make_operator(Oid oid, Expr *left, Expr *right);
// Makes a call of an aggregate that returns a bigint. The argument is null for count(*).
Expr *make_aggregate(Oid function, Expr *argument);
// Makes COALESCE(value, otherwise), which has the base type and the collation of the value.
Expr *make_coalesce(Expr *value, Expr *otherwise);
// Makes the range without bounds.
Expr *make_all_time(Oid range_type);

} // namespace temporal::sequenced
