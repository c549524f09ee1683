#include "rewrite/shards/locality.hpp"

#include "rewrite/shards/parts.hpp"
#include "rewrite/shards/sendable.hpp"

namespace temporal::shards {

using sequenced::conjuncts_of;

namespace {

// Locality says how the rows that the shards compute relate to the true ones.
enum class Locality : uint8 {
    wrong,   // Appending them would not give the true ones.
    whole,   // Each shard has them all.
    divided, // Each is on one shard.
};

// A KeyColumn describes a value that is one column of the partition key of a row on the same shard.
struct KeyColumn {
    int place = -1; // It is -1 for any other value.
    bool may_be_padded = false;
    Relids items = nullptr; // It comes from these FROM items.

    bool is_key() const { return place >= 0; }
};

std::span<KeyColumn> plain_columns(int count)
{
    const std::span<KeyColumn> columns = create_array<KeyColumn>(count);
    std::ranges::fill(columns, KeyColumn{});
    return columns;
}

// Rows describes a query, a FROM item or a join.
struct Rows {
    Locality locality = Locality::wrong;
    List *pruning = NIL;
    std::span<KeyColumn> columns = {};
    Relids items = nullptr;
    Bitmapset *fixed_places = nullptr; // These columns of the key have one value for all the rows.
};

class Level {
public:
    Level(Query *query, const Level *parent, const Layout &layout)
        : query_(query), parent_(parent), layout_(layout),
          ctes_(create_array<Rows>(list_length(query->cteList))),
          items_(create_array<Rows>(list_length(query->rtable) + 1))
    {
    }

    Rows analyse()
    {
        check_stack_depth();
        for (size_t i = 0; i < ctes_.size(); i++)
            ctes_[i] = below(nth<CommonTableExpr>(query_->cteList, static_cast<int>(i))->ctequery);
        for (int index = 1; index <= list_length(query_->rtable); index++)
            items_[index] = analyse_item(index);
        if (!sublinks_are_whole())
            return {};
        Rows rows = query_->setOperations != nullptr ? analyse_set_operation(query_->setOperations)
                                                     : analyse_join(as_node(query_->jointree));
        if (rows.locality != Locality::divided)
            return {rows.locality};
        if (follows_outer_row())
            return {Locality::whole};
        if (!keeps_shards_apart(rows))
            return {};
        if (query_->setOperations == nullptr) {
            rows.columns = plain_columns(list_length(query_->targetList));
            for (const TargetEntry *entry : Each<TargetEntry>(query_->targetList))
                rows.columns[entry->resno - 1] = key_in_results(as_node(entry->expr));
        }
        return rows;
    }

private:
    Rows below(Node *subquery) const { return Level(castNode(Query, subquery), this, layout_).analyse(); }

    const Level *ancestor(Index levels) const
    {
        assert(levels == 0 || parent_ != nullptr);
        return levels == 0 ? this : parent_->ancestor(levels - 1);
    }

    Rows analyse_item(int index) const
    {
        const RangeTblEntry *item = rt_fetch(index, query_->rtable);
        if (item->rtekind == RTE_SUBQUERY)
            return below(as_node(item->subquery));
        // A recursive WITH query has not been analysed when it reads itself, and so counts as wrong.
        if (item->rtekind == RTE_CTE) {
            const Level *owner = ancestor(item->ctelevelsup);
            for (size_t i = 0; i < owner->ctes_.size(); i++)
                if (strcmp(nth<CommonTableExpr>(owner->query_->cteList, static_cast<int>(i))->ctename,
                           item->ctename) == 0)
                    return owner->ctes_[i];
        }
        for (const Table *table : Each<Table>(layout_.tables)) {
            if (table->entry() != item)
                continue;
            Rows rows{Locality::divided, NIL, plain_columns(list_length(item->eref->colnames))};
            for (int place = 0; place < list_length(table->key); place++)
                if (const size_t column = list_nth_int(table->key, place) - 1; column < rows.columns.size())
                    rows.columns[column].place = place;
            return rows;
        }
        return {Locality::whole};
    }

    bool sublinks_are_whole() const
    {
        const auto is_wrong = [&](Node *node) {
            return IsA(node, SubLink) && below(castNode(SubLink, node)->subselect).locality != Locality::whole;
        };
        return !walk_children(
            as_node(query_), [&](Node *clause) { return contains(clause, is_wrong); }, QTW_IGNORE_JOINALIASES);
    }

    // Sees through the columns that JOIN ... USING makes.
    Node *source_of(Node *value) const
    {
        value = as_node(without_relabel(as_expr(value)));
        const Var *column = node_as(Var, value);
        if (column == nullptr || column->varlevelsup > 0 || column->varattno <= 0)
            return value;
        const RangeTblEntry *item = rt_fetch(column->varno, query_->rtable);
        return item->rtekind == RTE_JOIN ? source_of(nth<Node>(item->joinaliasvars, column->varattno - 1))
                                         : value;
    }

    // All keys in a joined row are equal unless they are NULL, so the first that is not NULL is a key too.
    KeyColumn key_in(Node *value) const
    {
        value = source_of(value);
        if (const CoalesceExpr *choice = node_as(CoalesceExpr, value)) {
            KeyColumn key = key_in(nth<Node>(choice->args, 0));
            for (Node *argument : Each<Node>(list_copy_tail(choice->args, 1))) {
                const KeyColumn next = key_in(argument);
                key = {next.place == key.place ? key.place : -1, false, bms_union(key.items, next.items)};
            }
            return key;
        }
        const Var *column = node_as(Var, value);
        if (column == nullptr || column->varlevelsup > 0 || column->varattno <= 0 ||
            std::cmp_greater(column->varattno, items_[column->varno].columns.size()))
            return {};
        KeyColumn key = items_[column->varno].columns[column->varattno - 1];
        key.items = bms_make_singleton(column->varno);
        return key;
    }

    // Returns whether each row of the join tree gets the key from a stored row.
    bool always_has(Node *key, Node *tree) const
    {
        check_stack_depth();
        if (const JoinExpr *join = node_as(JoinExpr, tree)) {
            const bool left = join->jointype != JOIN_RIGHT && always_has(key, join->larg);
            const bool right = join->jointype != JOIN_LEFT && always_has(key, join->rarg);
            return join->jointype == JOIN_FULL ? left && right : left || right;
        }
        for (Node *item : Each<Node>(IsA(tree, FromExpr) ? castNode(FromExpr, tree)->fromlist : NIL))
            if (always_has(key, item))
                return true;
        key = source_of(key);
        for (Node *argument : Each<Node>(IsA(key, CoalesceExpr) ? castNode(CoalesceExpr, key)->args : NIL))
            if (always_has(argument, tree))
                return true;
        return IsA(tree, RangeTblRef) && IsA(key, Var) &&
               castNode(Var, key)->varno == castNode(RangeTblRef, tree)->rtindex && !key_in(key).may_be_padded;
    }

    KeyColumn key_in_results(Node *value) const
    {
        const int place = key_in(value).place;
        return {place, place >= 0 && !always_has(value, as_node(query_->jointree))};
    }

    // Returns whether, for each column of the key, a condition equates two values that pass the test.
    template <typename Test>
    bool equates_key(List *conditions, const Test &test) const
    {
        return for_whole_key([&](int place) {
            for (Node *condition : Each<Node>(conditions)) {
                const OpExpr *call = node_as(OpExpr, condition);
                if (call != nullptr && list_length(call->args) == 2 &&
                    layout_.keeps_together(place, call->opno, call->inputcollid) &&
                    (test(place, nth<Node>(call->args, 0), nth<Node>(call->args, 1)) ||
                     test(place, nth<Node>(call->args, 1), nth<Node>(call->args, 0))))
                    return true;
            }
            return false;
        });
    }

    template <typename Test>
    bool for_whole_key(const Test &test) const
    {
        for (int place = 0; place < layout_.key_length(); place++)
            if (!test(place))
                return false;
        return true;
    }

    bool are_linked(List *conditions, const Rows &a, const Rows &b) const
    {
        return equates_key(conditions, [&](int place, Node *left, Node *right) {
            const KeyColumn x = key_in(left);
            const KeyColumn y = key_in(right);
            return x.place == place && y.place == place && bms_is_subset(x.items, a.items) &&
                   bms_is_subset(y.items, b.items);
        });
    }

    // A subquery that asks for the key of an outer row finds all its rows on that row's shard.
    bool follows_outer_row() const
    {
        return equates_key(conjuncts_of(query_->jointree->quals), [&](int place, Node *own, Node *other) {
            Var *outer = node_as(Var, without_relabel(as_expr(other)));
            if (key_in(own).place != place || outer == nullptr || outer->varlevelsup == 0)
                return false;
            outer = copy_of(outer);
            const Level *level = ancestor(std::exchange(outer->varlevelsup, 0));
            return level->key_in(as_node(outer)).place == place;
        });
    }

    // If the condition compares the key with a constant, notes it as one on the first table.
    void add_pruning(Rows &rows, Node *condition) const
    {
        const ScalarArrayOpExpr *list = node_as(ScalarArrayOpExpr, condition);
        const OpExpr *call = node_as(OpExpr, condition);
        const bool is_strict =
            list != nullptr ? list->useOr && op_strict(list->opno) : call && op_strict(call->opno);
        List *arguments = list != nullptr ? list->args : call_of(condition).arguments;
        if (!is_strict || list_length(arguments) != 2)
            return;
        const int side = is_known_beforehand(nth<Node>(arguments, 0)) ? 1 : 0;
        Node *value = nth<Node>(arguments, side);
        const KeyColumn key = key_in(value);
        if (!key.is_key() || !is_known_beforehand(nth<Node>(arguments, 1 - side)))
            return;
        const Table &table = layout_.first();
        Var *column = makeVar(1, static_cast<AttrNumber>(list_nth_int(table.key, key.place)), InvalidOid, -1,
                              InvalidOid, 0);
        get_atttypetypmodcoll(table.entry()->relid, column->varattno, &column->vartype, &column->vartypmod,
                              &column->varcollid);
        Node *same = applyRelabelType(as_node(column), exprType(value), exprTypmod(value), exprCollation(value),
                                      COERCE_IMPLICIT_CAST, -1, false);
        rows.pruning = list_append_unique(
            rows.pruning, replaced(condition, [&](Node *node) { return node == value ? same : nullptr; }));
        if (call != nullptr && layout_.keeps_together(key.place, call->opno, call->inputcollid))
            rows.fixed_places = bms_add_member(bms_copy(rows.fixed_places), key.place);
    }

    // Gathers the inputs and the conditions of inner joins, whose order does not matter.
    void flatten(Node *tree, List *&inputs, List *&conditions) const
    {
        check_stack_depth();
        if (const FromExpr *list = node_as(FromExpr, tree)) {
            conditions = list_concat(conditions, conjuncts_of(list->quals));
            for (Node *item : Each<Node>(list->fromlist))
                flatten(item, inputs, conditions);
        } else if (const JoinExpr *join = node_as(JoinExpr, tree); join && join->jointype == JOIN_INNER) {
            conditions = list_concat(conditions, conjuncts_of(join->quals));
            flatten(join->larg, inputs, conditions);
            flatten(join->rarg, inputs, conditions);
        } else if (join != nullptr) {
            inputs = lappend(inputs, create<Rows>(analyse_outer_join(join)));
        } else {
            const int index = castNode(RangeTblRef, tree)->rtindex;
            Rows *item = create<Rows>(items_[index]);
            item->items = bms_make_singleton(index);
            inputs = lappend(inputs, item);
        }
    }

    Rows analyse_join(Node *tree) const
    {
        List *inputs = NIL;
        List *conditions = NIL;
        flatten(tree, inputs, conditions);
        Rows joined{Locality::whole};
        // Each turn takes an input that can be joined to those before it.
        for (int i = 0; i < list_length(inputs); i++) {
            const Rows &next = *nth<Rows>(inputs, i);
            if (next.locality == Locality::wrong ||
                (next.locality == Locality::divided && joined.locality == Locality::divided &&
                 !are_linked(conditions, joined, next)))
                continue;
            joined = {std::max(joined.locality, next.locality),
                      list_concat(joined.pruning, next.pruning),
                      {},
                      bms_union(joined.items, next.items),
                      bms_union(joined.fixed_places, next.fixed_places)};
            inputs = list_delete_nth_cell(inputs, std::exchange(i, -1));
        }
        for (Node *condition : Each<Node>(conditions))
            add_pruning(joined, condition);
        return inputs == NIL ? joined : Rows{};
    }

    // A row is only known to have no partner on a shard that has all the rows that it could meet.
    Rows analyse_outer_join(const JoinExpr *join) const
    {
        const Rows kept = analyse_join(join->jointype == JOIN_RIGHT ? join->rarg : join->larg);
        const Rows padded = analyse_join(join->jointype == JOIN_RIGHT ? join->larg : join->rarg);
        const bool is_full = join->jointype == JOIN_FULL;
        const bool is_correct =
            padded.locality == Locality::divided
                ? kept.locality == Locality::divided && are_linked(conjuncts_of(join->quals), kept, padded)
                : padded.locality == Locality::whole && (!is_full || kept.locality == Locality::whole);
        return {is_correct ? kept.locality : Locality::wrong,
                is_full ? NIL : kept.pruning,
                {},
                bms_union(kept.items, padded.items),
                is_full ? nullptr : kept.fixed_places};
    }

    Rows analyse_set_operation(Node *tree) const
    {
        check_stack_depth();
        if (const RangeTblRef *branch = node_as(RangeTblRef, tree))
            return items_[branch->rtindex];
        const auto *operation = castNode(SetOperationStmt, tree);
        const Rows left = analyse_set_operation(operation->larg);
        const Rows right = analyse_set_operation(operation->rarg);
        if (left.locality != Locality::divided || right.locality != Locality::divided)
            return {left.locality == right.locality ? left.locality : Locality::wrong};
        const int count = list_length(operation->colTypes);
        Rows rows{Locality::divided, NIL, plain_columns(count)};
        for (int i = 0; i < count; i++)
            if (left.columns[i].place == right.columns[i].place)
                rows.columns[i] = {left.columns[i].place,
                                   left.columns[i].may_be_padded || right.columns[i].may_be_padded};
        const auto compares = [&](int place) {
            for (int i = 0; i < count; i++)
                if (rows.columns[i].place == place && !rows.columns[i].may_be_padded &&
                    layout_.keeps_together(place, nth<SortGroupClause>(operation->groupClauses, i)->eqop,
                                           list_nth_oid(operation->colCollations, i)))
                    return true;
            return false;
        };
        return operation->groupClauses == NIL || for_whole_key(compares) ? rows : Rows{};
    }

    bool includes_key(List *clauses) const
    {
        return for_whole_key([&](int place) {
            for (SortGroupClause *clause : Each<SortGroupClause>(clauses)) {
                Node *value = get_sortgroupclause_expr(clause, query_->targetList);
                if (const KeyColumn key = key_in_results(value);
                    key.place == place && !key.may_be_padded &&
                    layout_.keeps_together(place, clause->eqop, exprCollation(value)))
                    return true;
            }
            return false;
        });
    }

    bool keeps_shards_apart(const Rows &input) const
    {
        const bool is_grouped = sequenced::is_grouped(query_);
        // An aggregate without keys has a row on every shard, even on those that have no input.
        if ((is_grouped && query_->groupClause == NIL) || query_->groupingSets != NIL)
            return false;
        if (bms_num_members(input.fixed_places) == layout_.key_length())
            return true;
        for (const WindowClause *window : Each<WindowClause>(query_->windowClause))
            if (!includes_key(window->partitionClause))
                return false;
        return query_->limitCount == nullptr && query_->limitOffset == nullptr &&
               (!is_grouped || includes_key(query_->groupClause)) &&
               (query_->distinctClause == NIL || includes_key(query_->distinctClause));
    }

    Query *query_;
    const Level *parent_;
    const Layout &layout_;
    std::span<Rows> ctes_;
    std::span<Rows> items_; // These are indexed as the range table is, from 1.
};

} // namespace

std::optional<List *> pruning_for_shards(Query *query, const Layout &layout)
{
    assert(is_self_contained(query));
    // One server has all the rows.
    if (layout.key_length() == 0)
        return NIL;
    const Rows rows = Level(query, nullptr, layout).analyse();
    return rows.locality == Locality::divided ? std::optional(rows.pruning) : std::nullopt;
}

} // namespace temporal::shards
