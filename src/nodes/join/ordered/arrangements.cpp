#include "nodes/join/ordered/arrangements.hpp"

#include "nodes/common/order/sorted_like.hpp"
#include "pg/base/settings.hpp"
#include "pg/input/keys.hpp"
#include "pg/internals/ordered_scans.hpp"

namespace temporal::join {

namespace {

OrderRequest request_for(const Join &join, Side side)
{
    OrderRequest request{join.overlap().periods[side], join.data.keys[side], join.data.key_forms};
    for (const Expr *clause : Each<Expr>(join.data.clauses_with({overlap_role})))
        for (Expr *argument : Each<Expr>(call_of(clause).arguments))
            if (is_period_of(join, side, argument))
                request.range = argument;
    return request;
}

// The source of a subquery was planned with no order in mind. If it reads one table, this gives it paths in
// the orders of that table's indexes.
void plan_ordered_source(RelOptInfo *source, OrderRequest request)
{
    PlannerInfo *inner = source->subroot;
    int number = 0;
    if (!bms_get_singleton_member(inner->all_baserels, &number))
        return;
    bool reads_source_alone = true;
    const auto inside = [&](List *expressions) {
        return replaced(expressions, [&](Node *node) -> Node * {
            const Var *var = node_as(Var, node);
            if (var != nullptr && var->varno == static_cast<int>(source->relid))
                return as_node(copy_of(get_tle_by_resno(inner->processed_tlist, var->varattno)->expr));
            reads_source_alone &= var == nullptr && !IsA(node, PlaceHolderVar) && !IsA(node, SubPlan);
            return nullptr;
        });
    };
    request.keys = inside(request.keys);
    request.period.expressions = inside(request.period.expressions);
    request.range = nth<Expr>(inside(list_of(request.range)), 0);
    RelOptInfo *result = fetch_upper_rel(inner, UPPERREL_FINAL, nullptr);
    RelOptInfo *table = inner->simple_rel_array[number];
    if (!reads_source_alone || !equal(table->reltarget->exprs, result->cheapest_total_path->pathtarget->exprs))
        return;
    // The genetic optimizer frees its memory after each join order.
    MemoryContext caller = MemoryContextSwitchTo(inner->planner_cxt);
    for (const OrderedInput *input : Each<OrderedInput>(ordered_inputs(inner, table, request)))
        result->pathlist = lappend(result->pathlist, input->path);
    MemoryContextSwitchTo(caller);
}

// Returns the default order of all keys, which a Sort can give to any input.
std::optional<OrderedInput> default_order(PlannerInfo *root, List *keys)
{
    OrderedInput order{.by_all_keys = true};
    for (Expr *key : Each<Expr>(keys)) {
        const TypeCacheEntry *type =
            lookup_type_cache(exprType(as_node(key)), TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR);
        if (!OidIsValid(type->lt_opr))
            return std::nullopt;
        EquivalenceClass *sort_class =
            sort_class_of(root, key, type->btree_opf, type->btree_opintype, exprCollation(as_node(key)));
        order.keys = lappend_int(order.keys, list_length(order.keys));
        order.key_pathkeys =
            lappend(order.key_pathkeys, compat::ascending_pathkey(root, sort_class, type->btree_opf, false));
    }
    return order;
}

class Arranger {
public:
    Arranger(PlannerInfo *root, const Join &join)
        : root_(root), join_(join), requests_{request_for(join, probe_side), request_for(join, build_side)}
    {
    }

    List *find()
    {
        for (const Side side : {probe_side, build_side}) {
            RelOptInfo *rel = join_.rels[side];
            const bool is_source = rel->subroot != nullptr && !bms_is_member(rel->relid, root_->all_baserels);
            if (is_source && list_length(fetch_upper_rel(rel->subroot, UPPERREL_FINAL, nullptr)->pathlist) == 1)
                plan_ordered_source(rel, requests_[side]);
            orders_[side] = ordered_inputs(root_, rel, requests_[side]);
        }
        for (const OrderedInput *model : Each<OrderedInput>(list_concat_copy(orders_[0], orders_[1])))
            arrange_like(*model);
        if (found_ == NIL && settings::streaming == settings::always)
            if (const std::optional<OrderedInput> model = default_order(root_, join_.data.keys[probe_side]))
                arrange_like(*model);
        return found_;
    }

private:
    void arrange_like(const OrderedInput &model)
    {
        Arrangement arrangement{join_, {}};
        for (const Side side : {probe_side, build_side}) {
            OrderedInput &input = arrangement.inputs[side];
            input = input_sorted_like(root_, join_.rels[side], requests_[side], orders_[side], model);
            if (input.path == nullptr || sorts_at_risk(side, input.path))
                return;
            // A key that one side has fixed to a constant may vary in the other.
            input.by_all_keys =
                list_length(model.keys) == list_length(join_.data.key_forms) || has_all_keys(side, input.path);
        }
        for (const Arrangement *known : Each<Arrangement>(found_))
            if (equal(known->inputs[0].keys, model.keys) &&
                compare_pathkeys(known->inputs[0].key_pathkeys, arrangement.inputs[0].key_pathkeys) ==
                    PATHKEYS_EQUAL)
                return;
        if (describe_order(arrangement))
            found_ = lappend(found_, create<Arrangement>(arrangement));
    }

    bool has_all_keys(Side side, const Path *path) const
    {
        for (const OrderedInput *input : Each<OrderedInput>(orders_[side]))
            if (input->path == path)
                return input->by_all_keys;
        return false;
    }

    // A Sort evaluates its keys for all rows, and the server's join might not.
    bool sorts_at_risk(Side side, const Path *path) const
    {
        return (IsA(path, SortPath) || IsA(path, IncrementalSortPath)) && !join_.data.options.is_sequenced() &&
               risk_of(lappend(list_copy(join_.data.keys[side]), start_of(join_, side))) != Risk::none;
    }

    // Returns how the executor compares the keys at this place of the order, if it can.
    std::optional<KeySort> key_sort(const Arrangement &arrangement, int place) const
    {
        const int key = list_nth_int(arrangement.inputs[0].keys, place);
        const PathKey *pathkey = nth<PathKey>(arrangement.inputs[0].key_pathkeys, place);
        BySide<Oid> types{};
        for (const Side side : {probe_side, build_side}) {
            const EquivalenceMember *member = find_ec_member_matching_expr(
                nth<PathKey>(arrangement.inputs[side].key_pathkeys, place)->pk_eclass,
                nth<Expr>(join_.data.keys[side], key), join_.rels[side]->relids);
            if (member == nullptr)
                return std::nullopt;
            types[side] = member->em_datatype;
        }
        // Only integers can be keys across types, and the loader widens those.
        const KeyForm form = unpack<KeyForm>(list_nth(join_.data.key_forms, key));
        const Oid type = types[0] == types[1] ? types[0] : INT8OID;
        const Oid family = pathkey->pk_opfamily;
        const Oid collation = pathkey->pk_eclass->ec_collation;
        const Oid equality = get_opfamily_member(family, type, type, BTEqualStrategyNumber);
        const std::optional<KeyForm> sorted =
            OidIsValid(equality)
                ? KeyForm::of(equality, collation, exprType(nth<Node>(join_.data.keys[0], key)))
                : std::nullopt;
        if (!sorted || sorted->kind != form.kind ||
            (form.kind == KeyForm::general && (sorted->equal != form.equal || collation != form.collation)))
            return std::nullopt;
        const int strategy = compat::descends(pathkey) ? BTGreaterStrategyNumber : BTLessStrategyNumber;
        return KeySort{key, get_opfamily_member(family, type, type, static_cast<int16>(strategy)), collation,
                       pathkey->pk_nulls_first};
    }

    // Puts the order into the join's plan, and makes conditions of the keys that have no part in it.
    bool describe_order(Arrangement &arrangement) const
    {
        PlanData &data = arrangement.join.data;
        List *ordered = arrangement.inputs[0].keys;
        // A key that is missing from the order may stay a key if each input fixes it to a constant. The two
        // constants can differ, and a join that pads both sides would then return one side after the other.
        const bool keeps_all_keys = arrangement.inputs[0].by_all_keys && arrangement.inputs[1].by_all_keys &&
                                    data.options.yields[build_side] == core::Yield::nothing;
        List *kept = NIL;
        data.roles = list_copy(data.roles);
        data.key_forms = data.keys[0] = data.keys[1] = NIL;
        for (int clause = 0, key = -1; clause < list_length(data.roles); clause++) {
            if (list_nth_int(data.roles, clause) != key_role)
                continue;
            if (!list_member_int(ordered, ++key) && !keeps_all_keys) {
                lfirst_int(list_nth_cell(data.roles, clause)) = condition_role;
                continue;
            }
            kept = lappend_int(kept, key);
            data.key_forms = lappend(data.key_forms, list_nth(join_.data.key_forms, key));
            for (const Side side : {probe_side, build_side})
                data.keys[side] = lappend(data.keys[side], list_nth(join_.data.keys[side], key));
        }
        for (int place = 0; place < list_length(ordered); place++) {
            std::optional<KeySort> sort = key_sort(arrangement, place);
            if (!sort)
                return false;
            int position = 0;
            while (list_nth_int(kept, position) != sort->key)
                position++;
            sort->key = position;
            data.key_sorts = lappend(data.key_sorts, pack(*sort));
        }
        // The inputs are sorted by all the keys that are left.
        arrangement.inputs[0].by_all_keys = arrangement.inputs[1].by_all_keys = true;
        // A row without a period is parked at an end of time only so that rows with bad bounds meet it. That
        // would break the order.
        for (PeriodForm &form : data.options.period_forms)
            form.if_void = IfVoid::no_match;
        data.options.is_ordered = true;
        return true;
    }

    PlannerInfo *root_;
    const Join &join_;
    BySide<OrderRequest> requests_;
    BySide<List *> orders_{}; // These are the OrderedInputs that each side has by itself.
    List *found_ = NIL;
};

} // namespace

List *arrangements_of(PlannerInfo *root, const Join &join)
{
    const Options &options = join.data.options;
    // A merge finds a row's partners near its place in the order, and an empty range has no such place.
    if (settings::streaming == settings::never || OidIsValid(options.order.type) ||
        std::ranges::any_of(options.period_forms, &PeriodForm::empty_meets_all))
        return NIL;
    return Arranger(root, join).find();
}

bool is_period_of(const Join &join, Side side, Expr *range)
{
    const PeriodForm &form = join.data.options.period_forms[side];
    if (form.shape == Shape::bounds || getBaseType(exprType(as_node(range))) != form.range_type)
        return false;
    const PeriodSource period = period_of_range(range);
    return period.form.shape == form.shape && period.form.start.exclusive == form.start.exclusive &&
           period.form.end.exclusive == form.end.exclusive &&
           equal(period.expressions, join.data.periods[side]);
}

Expr *start_of(const Join &join, Side side)
{
    const PeriodForm &form = join.data.options.period_forms[side];
    return nth<Expr>(join.data.periods[side], form.shape == Shape::bounds ? form.start.terms[0].value : 0);
}

} // namespace temporal::join
