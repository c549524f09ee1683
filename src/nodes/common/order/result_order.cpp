#include "nodes/common/order/result_order.hpp"

namespace temporal {

namespace {

bool sorts_by(const PathKey *pathkey, Expr *value)
{
    return pathkey->pk_opfamily == btree_family_of(value) &&
           find_ec_member_matching_expr(pathkey->pk_eclass, value, nullptr) != nullptr;
}

// Returns the pathkey that stands for the ascending order of a range in this query, or null.
PathKey *pathkey_of_period(PlannerInfo *root, Expr *range, bool has_bounded_starts)
{
    Expr *lower = lower_bound_of(range, getBaseType(exprType(as_node(range))));
    for (List *wanted : {root->sort_pathkeys, root->query_pathkeys, root->group_pathkeys}) {
        for (PathKey *pathkey : Each<PathKey>(wanted)) {
            if (sorts_by(pathkey, range))
                return compat::ascending_pathkey(root, pathkey->pk_eclass, pathkey->pk_opfamily,
                                                 pathkey->pk_nulls_first && !compat::descends(pathkey));
            if (sorts_by(pathkey, lower) && !compat::descends(pathkey) &&
                (pathkey->pk_nulls_first || has_bounded_starts))
                return pathkey;
        }
    }
    return nullptr;
}

} // namespace

List *pathkeys_of_keys(const OrderedInput &input)
{
    return list_concat_unique_ptr(NIL, input.key_pathkeys);
}

List *pathkeys_with_period(PlannerInfo *root, const OrderedInput &input, Expr *range)
{
    PathKey *period = pathkey_of_period(root, range, input.has_bounded_starts);
    List *pathkeys = pathkeys_of_keys(input);
    return period != nullptr && input.by_all_keys ? list_append_unique_ptr(pathkeys, period) : pathkeys;
}

} // namespace temporal
