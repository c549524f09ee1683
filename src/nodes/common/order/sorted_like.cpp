#include "nodes/common/order/sorted_like.hpp"

#include "nodes/common/order/result_order.hpp"
#include "pg/internals/ordered_scans.hpp"

namespace temporal {

namespace {

// Returns a pathkey that sorts a value as the model sorts its own, or null if the family cannot.
PathKey *pathkey_like(PlannerInfo *root, const PathKey *model, Expr *value)
{
    const Oid family = model->pk_opfamily;
    const Oid own_type = lookup_type_cache(exprType(as_node(value)), TYPECACHE_BTREE_OPFAMILY)->btree_opintype;
    if (!OidIsValid(get_opfamily_member(family, own_type, own_type, BTEqualStrategyNumber)))
        return nullptr;
    return compat::pathkey_like(
        root, sort_class_of(root, value, family, own_type, model->pk_eclass->ec_collation), model);
}

} // namespace

OrderedInput input_sorted_like(PlannerInfo *root, RelOptInfo *relation, const OrderRequest &request,
                               List *inputs, const OrderedInput &model)
{
    OrderedInput sorted{.keys = model.keys, .by_all_keys = model.by_all_keys, .starts = StartOrder::by_cut};
    const Start *start = nullptr;
    for (const Start *candidate : Each<Start>(starts_of(request.period, request.range)))
        start = start == nullptr && candidate->order == StartOrder::by_cut ? candidate : start;
    if (start == nullptr || IS_OTHER_REL(relation) || needs_ranks(request.period.form))
        return sorted;
    for (int i = 0; i < list_length(model.keys); i++) {
        PathKey *pathkey = pathkey_like(root, nth<PathKey>(model.key_pathkeys, i),
                                        nth<Expr>(request.keys, list_nth_int(model.keys, i)));
        if (pathkey == nullptr)
            return sorted;
        sorted.key_pathkeys = lappend(sorted.key_pathkeys, pathkey);
    }
    List *pathkeys = NIL;
    for (PathKey *pathkey : Each<PathKey>(pathkeys_of_keys(sorted)))
        if (!EC_MUST_BE_REDUNDANT(pathkey->pk_eclass))
            pathkeys = lappend(pathkeys, pathkey);
    for (const OrderedInput *input : Each<OrderedInput>(inputs)) {
        if (input->starts == StartOrder::by_cut &&
            compare_pathkeys(pathkeys_of_keys(*input), pathkeys) == PATHKEYS_EQUAL) {
            sorted.path = input->path;
            sorted.has_bounded_starts = input->has_bounded_starts;
            return sorted;
        }
    }

    pathkeys = lappend(pathkeys, compat::ascending_pathkey(root, default_class_of(root, start->value),
                                                           btree_family_of(start->value), true));
    Path *source = relation->cheapest_total_path;
    int presorted = 0;
    for (const OrderedInput *input : Each<OrderedInput>(enable_incremental_sort ? inputs : NIL)) {
        int common = 0;
        if (!pathkeys_count_contained_in(pathkeys, input->path->pathkeys, &common) && common > presorted) {
            source = input->path;
            presorted = common;
        }
    }
    if (source->param_info == nullptr)
        sorted.path =
            presorted > 0
                ? &create_incremental_sort_path(root, relation, source, pathkeys, presorted, -1)->spath.path
                : &create_sort_path(root, relation, source, pathkeys, -1)->path;
    return sorted;
}

} // namespace temporal
