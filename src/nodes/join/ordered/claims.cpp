#include "nodes/join/ordered/claims.hpp"

#include "nodes/common/order/result_order.hpp"
#include "nodes/join/plan.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::join {

using core::Yield;

namespace {

// Returns the first member of a class in the query's wanted orders that passes the test, or null.
template <typename Test>
Expr *wanted_expression(PlannerInfo *root, Test test)
{
    for (const PathKey *pathkey : Each<PathKey>(list_concat_copy(root->query_pathkeys, root->sort_pathkeys)))
        for (const EquivalenceMember *member : Each<EquivalenceMember>(pathkey->pk_eclass->ec_members))
            if (Expr *found = pathkey->pk_eclass->ec_has_volatile ? nullptr : test(pathkey, member->em_expr))
                return found;
    return nullptr;
}

bool is_same(Expr *a, Expr *b)
{
    return same_column_in(list_of(without_relabel(a)), as_node(without_relabel(b))) != nullptr;
}

// A full join gives the keys of either side in order, which is what USING makes of them.
List *pathkeys_of_merged_keys(PlannerInfo *root, const Join &join)
{
    List *pathkeys = NIL;
    for (const Node *packed : Each<Node>(join.data.key_sorts)) {
        const auto sort = unpack<KeySort>(packed);
        const auto merges = [&](const PathKey *pathkey, Expr *member) -> Expr * {
            const CoalesceExpr *call = node_as(CoalesceExpr, without_relabel(member));
            const int strategy = compat::descends(pathkey) ? BTGreaterStrategyNumber : BTLessStrategyNumber;
            if (call == nullptr || list_length(call->args) != 2 ||
                pathkey->pk_nulls_first != sort.nulls_first ||
                pathkey->pk_eclass->ec_collation != sort.collation ||
                get_op_opfamily_strategy(sort.ordering, pathkey->pk_opfamily) != strategy)
                return nullptr;
            for (const int first : {0, 1}) {
                if (is_same(nth<Expr>(call->args, first), nth<Expr>(join.data.keys[0], sort.key)) &&
                    is_same(nth<Expr>(call->args, 1 - first), nth<Expr>(join.data.keys[1], sort.key))) {
                    pathkeys = lappend(pathkeys, const_cast<PathKey *>(pathkey));
                    return member;
                }
            }
            return nullptr;
        };
        if (wanted_expression(root, merges) == nullptr)
            break;
    }
    return pathkeys;
}

// Returns whether the expression is the time that a pair shares, and in a padded row its piece.
bool is_result_period(const Join &join, Expr *expression)
{
    const Options &options = join.data.options;
    const auto stands_for = [&](Side side, Expr *range) {
        return join.carriers[side] != nullptr ? is_same(join.carriers[side], range)
                                              : is_period_of(join, side, range);
    };
    if (!options.pairs) {
        const CoalesceExpr *call = node_as(CoalesceExpr, expression);
        return call != nullptr && stands_for(build_side, nth<Expr>(call->args, 0));
    }
    const Function call = call_of(expression);
    if (marker_of(expression) != Marker::piece && call.oid != F_RANGE_INTERSECT)
        return false;
    return (stands_for(probe_side, call.argument(0)) && stands_for(build_side, call.argument(1))) ||
           (stands_for(probe_side, call.argument(1)) && stands_for(build_side, call.argument(0)));
}

bool gives_periods_in_order(const Join &join, core::JoinAlgorithm algorithm)
{
    const Options &options = join.data.options;
    if (options.is_sequenced())
        return algorithm == core::JoinAlgorithm::dip;
    const List *overlap = join.data.clauses_with({overlap_role});
    return options.yields == BySide<Yield>{} && options.risks == BySide<Risk>{} && list_length(overlap) == 1 &&
           call_of(linitial(overlap)).oid == F_RANGE_OVERLAPS;
}

} // namespace

Claim claim_by_time(PlannerInfo *root, RelOptInfo *joined, const Arrangement &arrangement,
                    core::JoinAlgorithm algorithm)
{
    const Join &join = arrangement.join;
    const BySide<Yield> yields = join.data.options.yields;
    const BySide<OrderedInput> &inputs = arrangement.inputs;
    OrderedInput result = inputs[probe_side];
    if (yields[build_side] != Yield::nothing) {
        result.key_pathkeys = pathkeys_of_merged_keys(root, join);
        result.by_all_keys = list_length(result.key_pathkeys) == list_length(join.data.key_sorts);
        result.has_bounded_starts &= inputs[build_side].has_bounded_starts;
    } else if (yields[probe_side] == Yield::nothing) {
        result.has_bounded_starts |= inputs[build_side].has_bounded_starts;
    }

    const auto is_period = [&](const PathKey *, Expr *member) {
        const Function call = call_of(member);
        Expr *range = call.oid == F_LOWER_ANYRANGE ? call.argument(0) : member;
        return is_result_period(join, range) ? range : nullptr;
    };
    Expr *period = gives_periods_in_order(join, algorithm) ? wanted_expression(root, is_period) : nullptr;
    List *pathkeys = NIL;
    for (PathKey *pathkey : Each<PathKey>(period != nullptr ? pathkeys_with_period(root, result, period)
                                                            : pathkeys_of_keys(result)))
        if (!EC_MUST_BE_REDUNDANT(pathkey->pk_eclass))
            pathkeys = lappend(pathkeys, pathkey);
    pathkeys = truncate_useless_pathkeys(root, joined, pathkeys);

    const bool sorts_by_range = period != nullptr && pathkeys != NIL &&
                                find_ec_member_matching_expr(static_cast<PathKey *>(llast(pathkeys))->pk_eclass,
                                                             period, nullptr) != nullptr;
    return {sorts_by_range ? core::Pace::by_period : core::Pace::by_start, pathkeys};
}

Claim claim_by_probe(PlannerInfo *root, RelOptInfo *joined, const Arrangement &arrangement)
{
    assert(arrangement.join.data.options.yields[build_side] == Yield::nothing);
    return {core::Pace::by_probe,
            truncate_useless_pathkeys(root, joined, arrangement.inputs[probe_side].path->pathkeys)};
}

} // namespace temporal::join
