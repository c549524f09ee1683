#include "nodes/join/ordered/prices.hpp"

#include "core/join/ordered/ordered_cost.hpp"
#include "nodes/join/pricing.hpp"

namespace temporal::join {

using core::Yield;

namespace {

// An input's rows lie within the whole order of its table. These are fractions of that order.
struct Beginning {
    double scanned = 0; // The scan begins here, by a condition on the first sorted value.
    double latest = 0;  // The first row that passes all conditions comes no later than this.
};

// This is the first value by which the inputs are sorted.
struct Leading {
    BySide<Expr *> values;
    Oid family;
    bool descends = false;
    bool nulls_first = false;
};

Leading leading_of(const Arrangement &arrangement)
{
    const Join &join = arrangement.join;
    if (join.data.key_sorts == NIL) {
        Expr *start = start_of(join, probe_side);
        return {{start, start_of(join, build_side)},
                lookup_type_cache(exprType(as_node(start)), TYPECACHE_BTREE_OPFAMILY)->btree_opf};
    }
    const int key = unpack<KeySort>(linitial(join.data.key_sorts)).key;
    const PathKey *pathkey = nth<PathKey>(arrangement.inputs[0].key_pathkeys, 0);
    return {{nth<Expr>(join.data.keys[0], key), nth<Expr>(join.data.keys[1], key)},
            pathkey->pk_opfamily,
            compat::descends(pathkey),
            pathkey->pk_nulls_first};
}

Beginning beginning_of(PlannerInfo *root, const RelOptInfo *rel, const Leading &leading, Side side)
{
    List *bounds = NIL;
    List *others = NIL;
    for (RestrictInfo *filter : Each<RestrictInfo>(IS_SIMPLE_REL(rel) ? rel->baserestrictinfo : NIL)) {
        const OpExpr *call = node_as(OpExpr, filter->clause);
        const int strategy = call != nullptr ? get_op_opfamily_strategy(call->opno, leading.family) : 0;
        const auto has_value_at = [&](int place) {
            return equal(without_relabel(nth<Expr>(call->args, place)), without_relabel(leading.values[side]));
        };
        if (strategy == 0 || (!has_value_at(0) && !has_value_at(1)))
            others = lappend(others, filter);
        else if (strategy == BTEqualStrategyNumber ||
                 (strategy > BTEqualStrategyNumber) == (has_value_at(0) != leading.descends))
            bounds = lappend(bounds, filter);
    }
    const auto passing = [&](List *filters) {
        return clauselist_selectivity(root, filters, 0, JOIN_INNER, nullptr);
    };
    const double left = passing(bounds);
    return {1 - left, 1 - left * passing(others)};
}

// Returns the fraction of each table that lies before the first value of the other, by their statistics.
BySide<double> unshared_fractions(PlannerInfo *root, const Leading &leading)
{
    const Oid equality = get_opfamily_member(leading.family, exprType(as_node(leading.values[0])),
                                             exprType(as_node(leading.values[1])), BTEqualStrategyNumber);
    if (!OidIsValid(equality))
        return {};
    Expr *clause = make_opclause(equality, BOOLOID, false, leading.values[0], leading.values[1], InvalidOid,
                                 exprCollation(as_node(leading.values[0])));
    return compat::merge_join_starts(root, clause, leading.family, leading.descends, leading.nulls_first);
}

// Returns the fraction of each input's rows that is read before there can be a result.
BySide<double> passed_over(const Options &options, BySide<double> first_rows, BySide<Beginning> beginnings,
                           BySide<double> unshared)
{
    BySide<double> fractions{};
    for (const Side side : {probe_side, build_side}) {
        const double scanned = beginnings[side].scanned;
        const double first_result = std::max(first_rows[other(side)], unshared[side]);
        if (options.yields[side] != Yield::unmatched && options.yields[side] != Yield::gaps && scanned < 1)
            fractions[side] = (first_result - scanned) / (1 - scanned);
        if (scanned < 1)
            fractions[side] = std::max({fractions[side], (first_rows[side] - scanned) / (1 - scanned), 0.0});
    }
    return fractions;
}

bool starts_at_offset(const PeriodForm &form)
{
    return form.shape == Shape::bounds && form.start.terms[0].offset >= 0;
}

core::InputWork describe_side(PlannerInfo *root, const Arrangement &arrangement, Side side, List *output)
{
    const Join &join = arrangement.join;
    core::InputWork input = describe_input(root, join.overlap().periods[side], join.data.keys[side],
                                           arrangement.inputs[side].path, {});
    input.key_lookups = std::min(input.key_lookups, 1);
    set_row_size(
        input, columns_of(list_of(output, join.data.keys[side], join.data.pair_conditions()), join.rels[side]),
        0);
    return input;
}

} // namespace

OrderedPrices price_ordered(PlannerInfo *root, const Arrangement &arrangement, const OrderedRequest &request)
{
    const Join &join = arrangement.join;
    const PlanData &data = join.data;
    const core::OrderedWork work{.probes = describe_side(root, arrangement, probe_side, request.output),
                                 .builds = describe_side(root, arrangement, build_side, request.output),
                                 .pace = request.pace,
                                 .meetings = request.meetings,
                                 .results = request.results,
                                 .budget = usable_memory()};
    Price price = price_of(core::ordered_effort(work));
    const Cost per_row =
        (price.total - price.startup) / (work.probes.rows + work.builds.rows + request.results);
    if (List *conditions = data.pair_conditions())
        price.total += request.meetings * (evaluation_cost(root, conditions).per_tuple + cpu_operator_cost);

    const Leading leading = leading_of(arrangement);
    BySide<Beginning> beginnings;
    BySide<Cost> running{};
    for (const Side side : {probe_side, build_side}) {
        const Path *child = arrangement.inputs[side].path;
        const Cost loading = child->rows * loading_cost_of(root, data, side);
        price.startup += child->startup_cost;
        price.total += child->total_cost + loading;
        running[side] = child->total_cost - child->startup_cost + loading + child->rows * per_row;
        beginnings[side] = beginning_of(root, join.rels[side], leading, side);
    }

    const BySide<double> unshared = unshared_fractions(root, leading);
    const auto starting_at = [&](double Beginning::*first_row) {
        const BySide<double> fractions = passed_over(
            data.options, {beginnings[0].*first_row, beginnings[1].*first_row}, beginnings, unshared);
        return Price{
            std::min(price.startup + fractions[0] * running[0] + fractions[1] * running[1], price.total),
            price.total};
    };
    OrderedPrices prices{starting_at(&Beginning::scanned), starting_at(&Beginning::latest)};
    // A period such as that of "b.t BETWEEN a.t - w AND a.t + w" starts before its value. The rows that are
    // valid at once may then all have to be read before the first row of the other side.
    for (const Side side : {probe_side, build_side}) {
        const core::InputWork &input = side == probe_side ? work.probes : work.builds;
        if (starts_at_offset(data.options.period_forms[side]))
            prices.late_start.startup = std::min(prices.late_start.startup + running[side] * input.mean_depth /
                                                                                 std::max(input.rows, 1.0),
                                                 price.total);
    }
    return prices;
}

} // namespace temporal::join
