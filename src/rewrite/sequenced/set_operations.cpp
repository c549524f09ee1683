#include "rewrite/sequenced/set_operations.hpp"

#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

bool is_union_all(const SetOperationStmt *operation)
{
    return operation->op == SETOP_UNION && operation->all;
}

// Returns the range table indexes of the branches, from left to right.
List *branches_of(Node *tree)
{
    check_stack_depth();
    if (const RangeTblRef *reference = node_as(RangeTblRef, tree))
        return lappend_int(NIL, reference->rtindex);
    const auto *operation = castNode(SetOperationStmt, tree);
    return list_concat(branches_of(operation->larg), branches_of(operation->rarg));
}

// Returns the select list entry that holds the marker by itself, in the same column of every branch.
const TargetEntry *marker_column(Query *query, Node *tree)
{
    const TargetEntry *found = nullptr;
    List *branches = branches_of(tree);
    for (int i = 0; i < list_length(branches); i++) {
        Query *branch = rt_fetch(list_nth_int(branches, i), query->rtable)->subquery;
        compat::inline_group_expressions(branch);
        if (!shows_marker(branch))
            refuse("valid_time() must stand in every branch of UNION, INTERSECT or EXCEPT, or in none",
                   "Wrap each branch's period in valid_time(). To compare periods as values, put the sequenced "
                   "branch in a subquery.");
        const TargetEntry *column =
            branch->setOperations ? marker_column(branch, branch->setOperations) : nullptr;
        bool by_itself = true;
        for (const TargetEntry *entry : Each<TargetEntry>(branch->targetList)) {
            if (entry->resjunk || !has_marker_outside_aggregates(entry->expr))
                continue;
            by_itself &= column == nullptr && is_marker(entry->expr);
            column = entry;
        }
        if (column == nullptr || !by_itself || (found != nullptr && found->resno != column->resno))
            refuse("in a set operation, valid_time() must stand by itself in the same column of every branch",
                   "Select the period once in each branch, and compute other expressions from it in a query "
                   "above.");
        found = column;
    }
    return found;
}

class Expander {
public:
    Expander(Query *query, const TargetEntry *marker) : query_(query), marker_(marker) {}

    // The query will lie so many levels below the place of the branches.
    Query *expand(Node *tree, int depth)
    {
        check_stack_depth();
        if (const RangeTblRef *reference = node_as(RangeTblRef, tree)) {
            RangeTblEntry *entry = rt_fetch(reference->rtindex, query_->rtable);
            entry->rtekind = RTE_RESULT;
            push_down(entry->subquery, depth);
            return std::exchange(entry->subquery, nullptr);
        }
        const auto *operation = castNode(SetOperationStmt, tree);
        const int columns = list_length(operation->colTypes);
        const bool has_layers = operation->all && operation->op != SETOP_UNION;
        Query *both = both_sides(operation, depth + (has_layers ? 3 : 1));
        Query *result = make_select();
        select_from(result, both);

        List *keys = NIL;
        for (int i = 0; i < columns; i++) {
            const auto *column = nth<TargetEntry>(both->targetList, i);
            TargetEntry *entry = add_column(result, as_expr(column_of(1, column)), column->resname);
            if (is_union_all(operation))
                continue;
            if (entry->resno == marker_->resno)
                entry->expr = MarkerCalls(castNode(FuncExpr, marker_->expr))
                                  .call(Marker::valid_time, list_of(entry->expr));
            SortGroupClause *key = copy_of(nth<SortGroupClause>(operation->groupClauses, i));
            key->tleSortGroupRef = entry->ressortgroupref = i + 1;
            keys = lappend(keys, key);
        }
        if (!operation->all)
            result->distinctClause = keys;
        if (operation->op != SETOP_UNION) {
            result->groupClause = copy_of(keys);
            const auto count = [&](int side) {
                return make_aggregate(
                    F_COUNT_ANY, as_expr(column_of(1, nth<TargetEntry>(both->targetList, columns + side))));
            };
            compare_counts(result, operation, count(0), count(1));
            if (has_layers)
                return repeat_in_layers(result, keys);
        }
        return result;
    }

private:
    // Selects the rows of both sides, with a column for each side that is NULL in the rows of the other.
    Query *both_sides(const SetOperationStmt *operation, int depth)
    {
        SetOperationStmt *append = makeNode(SetOperationStmt);
        append->op = SETOP_UNION;
        append->all = true;
        append->colTypes = lappend_oid(lappend_oid(list_copy(operation->colTypes), BOOLOID), BOOLOID);
        append->colTypmods = lappend_int(lappend_int(list_copy(operation->colTypmods), -1), -1);
        append->colCollations =
            lappend_oid(lappend_oid(list_copy(operation->colCollations), InvalidOid), InvalidOid);

        Query *both = make_select();
        both->setOperations = as_node(append);
        append->larg = as_node(make_reference(add_subquery(both, one_side(operation, 0, depth + 1), "left")));
        append->rarg = as_node(make_reference(add_subquery(both, one_side(operation, 1, depth + 1), "right")));
        for (const TargetEntry *entry : Each<TargetEntry>(rt_fetch(1, both->rtable)->subquery->targetList)) {
            const int i = entry->resno - 1;
            add_column(both,
                       as_expr(makeVar(1, entry->resno, list_nth_oid(append->colTypes, i),
                                       list_nth_int(append->colTypmods, i),
                                       list_nth_oid(append->colCollations, i), 0)),
                       entry->resname);
        }
        return both;
    }

    Query *one_side(const SetOperationStmt *operation, int side, int depth)
    {
        Query *rows = expand(side == 0 ? operation->larg : operation->rarg, depth + 1);
        Query *select = make_select();
        select_from(select, rows);
        for (int i = 0; i < list_length(operation->colTypes); i++) {
            const auto *column = nth<TargetEntry>(rows->targetList, i);
            Node *value = coerce_to_common_type(nullptr, as_node(column_of(1, column)),
                                                list_nth_oid(operation->colTypes, i), "UNION/INTERSECT/EXCEPT");
            // The operation compares by its own collation.
            value =
                applyRelabelType(value, exprType(value), exprTypmod(value),
                                 list_nth_oid(operation->colCollations, i), COERCE_IMPLICIT_CAST, -1, false);
            add_column(select, as_expr(value), column->resname);
        }
        add_column(select, as_expr(makeBoolConst(true, side != 0)), "in_left");
        add_column(select, as_expr(makeBoolConst(true, side != 1)), "in_right");
        return select;
    }

    static void compare_counts(Query *result, const SetOperationStmt *operation, Expr *left, Expr *right)
    {
        result->hasAggs = true;
        Expr *copies = operation->op == SETOP_INTERSECT
                           ? make_call(F_INT8SMALLER, INT8OID, list_of(left, right))
                           : make_call(F_INT8MI, INT8OID, list_of(left, right));
        // A group has a row, so it has one on the left if it has none on the right.
        result->havingQual = as_node(operation->op == SETOP_EXCEPT && !operation->all
                                         ? make_call(F_INT8EQ, BOOLOID, list_of(right, make_bigint(0)))
                                         : make_call(F_INT8GT, BOOLOID, list_of(copies, make_bigint(0))));
        if (operation->all)
            add_column(result, copy_of(copies), "copies");
    }

    // Repeating each piece would give as many rows as pieces times copies. So the pieces are first coalesced
    // into layers, with their copies as heights.
    Query *repeat_in_layers(Query *pieces, List *keys) const
    {
        Query *result = make_select();
        select_from(result, pieces);
        result->groupClause = copy_of(keys);
        for (int i = 0; i < list_length(keys); i++) {
            const auto *column = nth<TargetEntry>(pieces->targetList, i);
            Expr *value = as_expr(column_of(1, column));
            if (column->resno == marker_->resno)
                value = MarkerCalls(castNode(FuncExpr, marker_->expr)).call(Marker::coalesced, list_of(value));
            add_column(result, value, column->resname)->ressortgroupref = column->ressortgroupref;
        }
        Expr *copies =
            make_aggregate(F_MAX_INT8, as_expr(column_of(1, llast_node(TargetEntry, pieces->targetList))));
        Expr *series = make_call(F_GENERATE_SERIES_INT8_INT8, INT8OID, list_of(make_bigint(1), copies));
        castNode(FuncExpr, series)->funcretset = true;
        add_column(result, series, "copy");
        result->hasAggs = result->hasTargetSRFs = true;

        // A hidden column would be lost if another planner turned the query back into text.
        Query *shown = make_select();
        select_from(shown, result);
        for (const TargetEntry *column :
             Each<TargetEntry>(list_truncate(list_copy(result->targetList), list_length(keys))))
            add_column(shown, as_expr(column_of(1, column)), column->resname);
        return shown;
    }

    Query *query_;
    const TargetEntry *marker_;
};

Node *expand_tree(Query *query, Node *tree, bool recursive)
{
    SetOperationStmt *operation = node_as(SetOperationStmt, tree);
    if (operation == nullptr)
        return tree;
    check_stack_depth();
    if (is_union_all(operation)) {
        operation->larg = expand_tree(query, operation->larg, false);
        operation->rarg = expand_tree(query, operation->rarg, false);
        return tree;
    }
    List *branches = branches_of(tree);
    bool any_marked = false;
    for (int i = 0; i < list_length(branches); i++)
        any_marked |= shows_marker(rt_fetch(list_nth_int(branches, i), query->rtable)->subquery);
    if (!any_marked)
        return tree;
    if (recursive)
        refuse("a recursive UNION cannot be sequenced",
               "Use UNION ALL, and coalesce the result with SELECT DISTINCT ..., valid_time().");

    // The select list of a set operation reads its leftmost branch, so the result takes that one's place.
    Query *result = Expander(query, marker_column(query, tree)).expand(tree, 0);
    RangeTblEntry *leftmost = rt_fetch(linitial_int(branches), query->rtable);
    leftmost->rtekind = RTE_SUBQUERY;
    leftmost->subquery = result;
    leftmost->inFromCl = true;
    return as_node(make_reference(linitial_int(branches)));
}

} // namespace

void expand_set_operations(Query *query, bool recursive)
{
    query->setOperations = expand_tree(query, query->setOperations, recursive);
    if (IsA(query->setOperations, RangeTblRef))
        query->jointree = makeFromExpr(list_of(std::exchange(query->setOperations, nullptr)), nullptr);
}

} // namespace temporal::sequenced
