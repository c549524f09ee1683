#include "nodes/common/order/ordered_input.hpp"

#include "pg/base/settings.hpp"
#include "pg/input/keys.hpp"
#include "pg/internals/ordered_scans.hpp"

namespace temporal {

namespace {

Expr *make_null_test(Expr *value, NullTestType kind)
{
    Expr *test = make_not_null(value);
    castNode(NullTest, test)->nulltesttype = kind;
    return test;
}

// An Order is what some pathkeys say of the requested keys and starts.
struct Order {
    OrderedInput input;
    List *pathkeys = NIL; // These are the pathkeys that count.
    // But for its NULLs, which come last, the rows would be in order of this start too, as the pathkey says.
    const Start *nullable = nullptr;
    PathKey *nulls_last = nullptr;
};

class OrderFinder {
public:
    OrderFinder(PlannerInfo *root, RelOptInfo *relation, const OrderRequest &request)
        : root_(root), relation_(relation), request_(request),
          starts_(starts_of(request.period, request.range)), values_(list_copy(request.keys))
    {
        for (const Start *start : Each<Start>(starts_))
            values_ = lappend(values_, start->value);
    }

    List *find()
    {
        for (Path *path : Each<Path>(relation_->pathlist))
            if (path->param_info == nullptr && path->pathkeys != NIL)
                offer(read_order(path->pathkeys).input, path);
        if (!IS_SIMPLE_REL(relation_) || expression_returns_set(as_node(relation_->reltarget->exprs)))
            return found_;
        if (can_plan_scans(root_, relation_))
            offer_index_scans();
        else if (relation_->reloptkind == RELOPT_BASEREL && relation_->subroot != nullptr &&
                 bms_is_empty(relation_->lateral_relids) && !IS_DUMMY_REL(relation_))
            offer_subquery_scans();
        return found_;
    }

private:
    // Returns whether the members of the class that are equal have equal keys, and the reverse.
    bool groups_key(EquivalenceClass *sort_class, Oid family, int place) const
    {
        Expr *key = nth<Expr>(request_.keys, place);
        const EquivalenceMember *member = find_ec_member_matching_expr(sort_class, key, relation_->relids);
        const Oid equality =
            member == nullptr
                ? InvalidOid
                : get_opfamily_member(family, member->em_datatype, member->em_datatype, BTEqualStrategyNumber);
        if (!OidIsValid(equality) || sort_class->ec_has_volatile)
            return false;
        const auto wanted = unpack<KeyForm>(list_nth(request_.key_forms, place));
        const std::optional<KeyForm> given =
            KeyForm::of(equality, sort_class->ec_collation, exprType(as_node(key)));
        return given && given->kind == wanted.kind &&
               (wanted.kind != KeyForm::general ||
                (given->equal == wanted.equal && given->collation == wanted.collation));
    }

    bool is_constant_key(int place) const
    {
        for (EquivalenceClass *known : Each<EquivalenceClass>(root_->eq_classes))
            if (EC_MUST_BE_REDUNDANT(known) && groups_key(known, linitial_oid(known->ec_opfamilies), place))
                return true;
        return is_fixed(nth<Expr>(request_.keys, place));
    }

    bool is_never_null(Expr *value) const
    {
        // A PlaceHolderVar is no column of the table that it is computed from.
        if (contains(value, [](Node *node) { return IsA(node, PlaceHolderVar); }))
            return false;
        int number = 0;
        if (!bms_get_singleton_member(pull_varnos(root_, as_node(value)), &number))
            return false;
        for (const SpecialJoinInfo *join :
             Each<SpecialJoinInfo>(IS_SIMPLE_REL(relation_) ? NIL : root_->join_info_list))
            if (join->jointype == JOIN_FULL || IS_OTHER_REL(relation_) ||
                bms_is_member(number, join->syn_righthand))
                return false;
        const RelOptInfo *table = root_->simple_rel_array[number];
        const RangeTblEntry *entry = planner_rt_fetch(number, root_);
        // A table that inherits, unlike a partition, can drop its parent's constraint.
        if (const Var *column = node_as(Var, without_relabel(value));
            column && entry->rtekind == RTE_RELATION &&
            (!entry->inh || entry->relkind == RELKIND_PARTITIONED_TABLE) &&
            compat::is_not_null(table, entry->relid, column->varattno))
            return true;
        return predicate_implied_by(list_of(make_not_null(value)),
                                    extract_actual_clauses(table->baserestrictinfo, false), false);
    }

    const Start *start_sorted_by(const PathKey *pathkey) const
    {
        for (const Start *start : Each<Start>(compat::descends(pathkey) ? NIL : starts_))
            if (pathkey->pk_opfamily == btree_family_of(start->value) &&
                find_ec_member_matching_expr(pathkey->pk_eclass, start->value, relation_->relids) != nullptr)
                return start;
        return nullptr;
    }

    Order read_order(List *pathkeys) const
    {
        Order order;
        OrderedInput &input = order.input;
        for (PathKey *pathkey : Each<PathKey>(pathkeys)) {
            const int known_keys = list_length(input.keys);
            for (int place = 0; place < list_length(request_.keys); place++) {
                if (!list_member_int(input.keys, place) &&
                    groups_key(pathkey->pk_eclass, pathkey->pk_opfamily, place)) {
                    input.keys = lappend_int(input.keys, place);
                    input.key_pathkeys = lappend(input.key_pathkeys, pathkey);
                }
            }
            if (list_length(input.keys) == known_keys) {
                read_start(pathkey, order);
                break;
            }
            order.pathkeys = lappend(order.pathkeys, pathkey);
        }
        input.by_all_keys = true;
        for (int place = 0; place < list_length(request_.keys); place++)
            input.by_all_keys &= list_member_int(input.keys, place) || is_constant_key(place);
        for (const Start *start : Each<Start>(starts_))
            input.has_bounded_starts |= start->null_is_earliest && is_never_null(start->value);
        return order;
    }

    void read_start(PathKey *pathkey, Order &order) const
    {
        const Start *start = start_sorted_by(pathkey);
        if (start == nullptr)
            return;
        if (start->null_is_earliest && !pathkey->pk_nulls_first && !is_never_null(start->value)) {
            order.nullable = start;
            order.nulls_last = pathkey;
        } else {
            order.input.starts = start->order;
            order.pathkeys = lappend(order.pathkeys, pathkey);
        }
    }

    void offer(OrderedInput input, Path *path)
    {
        if (path == nullptr || (input.keys == NIL && input.starts == StartOrder::none))
            return;
        input.path = path;
        for (OrderedInput *known : Each<OrderedInput>(found_)) {
            if (known->starts != input.starts ||
                compare_pathkeys(known->key_pathkeys, input.key_pathkeys) != PATHKEYS_EQUAL)
                continue;
            // Of two paths that cost the same the later is our own, which need not build the range.
            if (compare_path_costs(path, known->path, root_->tuple_fraction > 0 ? STARTUP_COST : TOTAL_COST) <=
                0)
                *known = input;
            return;
        }
        found_ = lappend(found_, create<OrderedInput>(input));
    }

    // Once the joins are planned, the relation's target is what the grouping reads. Our scans return the
    // columns for that, and a projection does the rest.
    PathTarget *scan_target() const
    {
        List *columns = list_concat_unique(
            NIL, pull_var_clause(as_node(relation_->reltarget->exprs), PVC_INCLUDE_PLACEHOLDERS));
        if (equal(columns, relation_->reltarget->exprs))
            return relation_->reltarget;
        PathTarget *target = create_empty_pathtarget();
        add_new_columns_to_pathtarget(target, columns);
        return set_pathtarget_cost_width(root_, target);
    }

    void offer_scan(const OrderedInput &input, Path *scan)
    {
        if (scan != nullptr && scan->pathtarget != relation_->reltarget)
            scan = &create_projection_path(root_, relation_, scan, relation_->reltarget)->path;
        offer(input, scan);
    }

    // Returns whether any column of the index is a key or a start. The planner then has a class for each of
    // those.
    bool add_classes_for(IndexOptInfo *index, List *values_in_table) const
    {
        bool is_of_use = false;
        for (int column = 0; column < index->nkeycolumns; column++) {
            for (int place = 0; place < list_length(values_); place++) {
                if (!match_index_to_operand(nth<Node>(values_in_table, place), column, index))
                    continue;
                is_of_use = true;
                // A class belongs to a whole table. A partition that is planned by itself has to find it there.
                if (relation_->reloptkind == RELOPT_BASEREL)
                    share_with_members(root_, relation_,
                                       sort_class_of(root_, nth<Expr>(values_, place),
                                                     index->sortopfamily[column], index->opcintype[column],
                                                     index->indexcollations[column]));
            }
        }
        return is_of_use;
    }

    void offer_index_scans()
    {
        List *values = values_;
        const RelOptInfo *table = largest_table_in(root_, relation_, values);
        for (IndexOptInfo *index : Each<IndexOptInfo>(table->indexlist)) {
            if (index->relam != BTREE_AM_OID || (index->indpred != NIL && !index->predOK) ||
                !add_classes_for(index, values))
                continue;
            offer_scans_in(read_order(build_index_pathkeys(root_, index, ForwardScanDirection)));
            const Order backward = read_order(build_index_pathkeys(root_, index, BackwardScanDirection));
            if (backward.input.starts != StartOrder::none || backward.nullable != nullptr ||
                (backward.pathkeys != NIL &&
                 (list_member_ptr(root_->sort_pathkeys, linitial(backward.pathkeys)) ||
                  list_member_ptr(root_->query_pathkeys, linitial(backward.pathkeys)))))
                offer_scans_in(backward);
        }
    }

    void offer_scans_in(const Order &order)
    {
        if (order.pathkeys != NIL)
            offer_scan(order.input, plan_scan(root_, relation_, scan_target(), order.pathkeys, nullptr));
        if (order.nullable == nullptr || !can_scan_twice(root_, relation_))
            return;
        PathTarget *target = scan_target();
        Expr *start = order.nullable->value;
        Path *bounded =
            plan_scan(root_, relation_, target, lappend(list_copy(order.pathkeys), order.nulls_last),
                      make_null_test(start, IS_NOT_NULL));
        if (bounded == nullptr)
            return;
        PathKey *nulls_first =
            compat::ascending_pathkey(root_, order.nulls_last->pk_eclass, order.nulls_last->pk_opfamily, true);
        // Without NULLs, the scan has them first as well. We claim that for a projection, since an Append would
        // sort its members to make it true.
        bounded = &create_projection_path(root_, bounded->parent, bounded, target)->path;
        bounded->pathkeys = lappend(list_copy(order.pathkeys), nulls_first);
        Path *unbounded = plan_scan(root_, relation_, target, NIL, make_null_test(start, IS_NULL));
        unbounded = &create_projection_path(root_, unbounded->parent, unbounded, target)->path;
        OrderedInput input = order.input;
        input.starts = order.nullable->order;
        offer_scan(input, combine_scans(root_, relation_, unbounded, bounded, order.pathkeys != NIL));
    }

    // A subquery's order is passed up only as far as this level has classes for it.
    void offer_subquery_scans()
    {
        for (Path *inner : Each<Path>(fetch_upper_rel(relation_->subroot, UPPERREL_FINAL, nullptr)->pathlist)) {
            if (inner->pathkeys == NIL)
                continue;
            for (Expr *value : Each<Expr>(values_))
                if (IsA(without_relabel(value), Var))
                    default_class_of(root_, value);
            Path *scan = compat::scan_subquery(root_, relation_, inner);
            scan->rows = relation_->rows;
            scan->pathtarget = scan_target();
            scan->pathkeys = convert_subquery_pathkeys(root_, relation_, inner->pathkeys,
                                                       make_tlist_from_pathtarget(inner->pathtarget));
            offer_scan(read_order(scan->pathkeys).input, scan);
        }
    }

    PlannerInfo *root_;
    RelOptInfo *relation_;
    const OrderRequest &request_;
    List *starts_;
    List *values_; // These are the keys, and then the starts.
    List *found_ = NIL;
};

} // namespace

List *ordered_inputs(PlannerInfo *root, RelOptInfo *relation, const OrderRequest &request)
{
    assert(list_length(request.keys) == list_length(request.key_forms));
    if (settings::streaming == settings::never || needs_ranks(request.period.form))
        return NIL;
    return OrderFinder(root, relation, request).find();
}

} // namespace temporal
