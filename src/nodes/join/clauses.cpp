#include "nodes/join/clauses.hpp"

#include "pg/input/keys.hpp"
#include "recognize/key.hpp"
#include "recognize/marker_functions.hpp"
#include "rewrite/sequenced/risky_periods.hpp"
#include "selectivity/estimate.hpp"

namespace temporal::join {

using core::Yield;

namespace {

bool is_column_of(Node *node, const RelOptInfo *rel)
{
    const Var *var = node_as(Var, node);
    return var != nullptr && var->varno > 0 && bms_is_member(var->varno, rel->relids);
}

// Sorts the clauses as the server would evaluate them, so that a cheap clause guards a costly one here too.
List *cheapest_first(PlannerInfo *root, List *clauses)
{
    const auto rank = [&](RestrictInfo *clause) {
        QualCost cost;
        cost_qual_eval_node(&cost, as_node(clause), root);
        const bool is_trusted = clause->leakproof && cost.per_tuple < 10 * cpu_operator_cost;
        return std::tuple(sequenced::computes_risky_period(clause->clause),
                          is_trusted ? 0 : clause->security_level, cost.per_tuple);
    };
    List *sorted = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        int place = list_length(sorted);
        while (place > 0 && rank(clause) < rank(nth<RestrictInfo>(sorted, place - 1)))
            place--;
        sorted = list_insert_nth(sorted, place, clause);
    }
    return sorted;
}

bool add_key(PlanData &data, const Sides &sides, Expr *clause)
{
    const std::optional<Equality> equality = key_equality_of(clause);
    if (!equality)
        return false;
    const OpExpr *call = equality->call;
    Expr *left = nth<Expr>(call->args, 0);
    Expr *right = nth<Expr>(call->args, 1);
    const Oid type = exprType(as_node(left));
    const int left_side = sides.of(left);
    if (left_side < 0 || sides.of(right) != 1 - left_side || !op_hashjoinable(call->opno, type) ||
        !op_strict(call->opno))
        return false;
    std::optional<KeyForm> form = KeyForm::of(call->opno, call->inputcollid, type);
    if (!form || !form->can_hash())
        return false;
    form->nulls_match = equality->nulls_match;
    data.key_forms = lappend(data.key_forms, pack(*form));
    data.keys[left_side] = lappend(data.keys[left_side], left);
    data.keys[1 - left_side] = lappend(data.keys[1 - left_side], right);
    return true;
}

// Gives each clause a role, as if none were the overlap.
void add_clauses(PlanData &data, const Sides &sides, List *clauses)
{
    for (const RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        Role role = condition_role;
        const int side = sides.of(clause->clause);
        if (add_key(data, sides, clause->clause))
            role = key_role;
        // A row on which a guard raises an error is made to meet all others. A sequenced join needs the row's
        // own period, so there such a clause stays a condition.
        else if (side != Sides::both && (!data.options.is_sequenced() || risk_of(clause->clause) == Risk::none))
            role = guard_role(side == probe_side ? probe_side : build_side);
        data.clauses = lappend(data.clauses, clause->clause);
        data.roles = lappend_int(data.roles, role);
    }
}

// A bound that the clauses do not spell out has arithmetic of our own, which can fail where they do not.
bool has_derived_bounds(const PlanData &data, Side side)
{
    List *clauses = data.clauses_with({overlap_role});
    for (const Expr *bound : Each<Expr>(data.periods[side]))
        if (risk_of(bound) != Risk::none && !contains(clauses, [&](Node *node) { return equal(node, bound); }))
            return true;
    return false;
}

// The server's joins evaluate a condition only for a pair that passed those before it, and we do for every row.
void set_risks(PlanData &data)
{
    for (const Side side : {probe_side, build_side}) {
        const Risk risk = risk_of(list_concat_copy(data.periods[side], data.clauses_with({guard_role(side)})));
        // Where nothing else selects the pairs, the server too evaluates the period of every row.
        const bool is_selective = data.clauses_with({key_role, condition_role}) != NIL;
        if (risk == Risk::none || (risk == Risk::anything && !is_selective && !has_derived_bounds(data, side)))
            continue;
        data.options.risks[side] = risk;
        data.options.recheck = std::max(data.options.recheck, Recheck::doubtful_rows);
    }
}

void set_overlap(PlanData &data, const Overlap &overlap)
{
    data.options.order = overlap.order;
    data.options.recheck = overlap.recheck;
    for (const Side side : {probe_side, build_side}) {
        data.options.period_forms[side] = overlap.periods[side].form;
        data.periods[side] = overlap.periods[side].expressions;
    }
    for (const RestrictInfo *clause : Each<RestrictInfo>(overlap.clauses))
        for (int i = 0; i < list_length(data.clauses); i++)
            if (list_nth(data.clauses, i) == clause->clause)
                lfirst_int(list_nth_cell(data.roles, i)) = overlap_role;
}

// Returns the overlap that leaves the fewest pairs. They come in order of plausibility, so a later one
// must be clearly better, and known to be.
const Overlap *best_overlap(PlannerInfo *root, List *overlaps, const Join &join)
{
    const Overlap *best = nth<Overlap>(overlaps, 0);
    if (list_length(overlaps) == 1 || best->is_lone_inequality())
        return best;
    const std::array rows{join.rels[0]->rows, join.rels[1]->rows};
    double fewest = HUGE_VAL;
    for (const Overlap *overlap : Each<Overlap>(overlaps)) {
        const std::optional<double> pairs = measure_candidates(root, *overlap, join.data.keys, rows);
        if (pairs && *pairs < fewest / 2) {
            fewest = *pairs;
            best = overlap;
        } else if (!pairs && overlap == best) {
            constexpr double guessed_fraction = 0.01;
            fewest = guessed_fraction * estimate_pairs_by_key(root, join.data.keys, rows);
        }
    }
    return best;
}

// Returns an expression without what the planner has wrapped around its columns, which differs from place to
// place.
Node *unwrapped(Node *expression)
{
    return replaced(expression, [](Node *node) -> Node * {
        if (IsA(node, PlaceHolderVar))
            return unwrapped(as_node(castNode(PlaceHolderVar, node)->phexpr));
        if (!IsA(node, Var))
            return nullptr;
        Var *var = copy_of(castNode(Var, node));
        compat::clear_nulling_joins(var);
        return as_node(var);
    });
}

Expr *find_carrier(const RelOptInfo *rel, int id)
{
    for (Expr *column : Each<Expr>(rel->reltarget->exprs))
        if (const FuncExpr *call = carrier_call(column); call != nullptr && marker_id(call) == id)
            return column;
    return nullptr;
}

// Reads the splits, which it takes from the clauses: what each side yields, and the period of each.
Overlap read_splits(Join &join, JoinType type, List *&clauses)
{
    Options &options = join.data.options;
    BySide<Expr *> periods{};
    for (RestrictInfo *clause : Each<RestrictInfo>(list_copy(clauses))) {
        if (marker_of(clause->clause) != Marker::split)
            continue;
        clauses = list_delete_ptr(clauses, clause);
        const Function split = call_of(clause->clause);
        for (const Side padded : {probe_side, build_side}) {
            // A full join that was reduced keeps the split for the side that it no longer pads.
            Expr *carrier = find_carrier(join.rels[padded], marker_id(clause->clause));
            if (carrier == nullptr || (padded == probe_side && type != JOIN_FULL))
                continue;
            const SplitMode mode = split_mode(clause->clause);
            join.carriers[padded] = carrier;
            periods[other(padded)] = split.argument(2);
            options.yields[other(padded)] = mode == SplitMode::covered ? Yield::covered : Yield::gaps;
            options.pairs &= mode == SplitMode::pairs_and_gaps;
        }
    }
    if (join.carriers[build_side] == nullptr || (type == JOIN_FULL && join.carriers[probe_side] == nullptr))
        elog(ERROR, "sequenced join has lost its period");

    // The overlap clause may have gone down to a scan. If it is here, it has the padded side's period without
    // the carrier, which then need not be computed.
    Overlap overlap;
    Node *padded_period = unwrapped(nth<Node>(carrier_call(join.carriers[build_side])->args, 1));
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        const Function call = call_of(clause->clause);
        for (int kept = 0; kept < 2 && call.oid == F_RANGE_OVERLAPS && overlap.clauses == NIL; kept++) {
            if (equal(call.argument(kept), periods[probe_side]) &&
                equal(unwrapped(as_node(call.argument(1 - kept))), padded_period)) {
                overlap.clauses = list_of(clause);
                periods[build_side] = call.argument(1 - kept);
            }
        }
    }
    for (const Side side : {probe_side, build_side}) {
        overlap.periods[side] = period_of_range(periods[side] ? periods[side] : join.carriers[side]);
        overlap.periods[side].form.raises = true;
    }
    overlap.order = order_of_range(overlap.periods[0].form.range_type);
    return overlap;
}

// The rewrite checks that the pieces of a join are not empty, which those that we split never are.
bool is_known_valid(const Join &join, Expr *filter)
{
    return marker_of(filter) == Marker::valid && std::ranges::any_of(join.carriers, [&](const Expr *carrier) {
               return carrier != nullptr && marker_id(carrier_call(carrier)) == marker_id(filter);
           });
}

// "LEFT JOIN b ... WHERE b.id IS NULL" keeps only the padded rows if b.id cannot be NULL. The server makes an
// anti join of it only if the column is one that ON compares.
bool rejects_all_pairs(PlannerInfo *root, const RelOptInfo *padded, List *filters)
{
    if (!IS_SIMPLE_REL(padded) || padded->rtekind != RTE_RELATION)
        return false;
    // A constraint binds neither a foreign table nor, for certain, the children of a table.
    const RangeTblEntry *table = planner_rt_fetch(padded->relid, root);
    if (table->relkind != RELKIND_PARTITIONED_TABLE && (table->relkind != RELKIND_RELATION || table->inh))
        return false;
    for (const RestrictInfo *filter : Each<RestrictInfo>(filters)) {
        const NullTest *test = node_as(NullTest, filter->clause);
        const Var *column = test != nullptr && test->nulltesttype == IS_NULL && !test->argisrow
                                ? node_as(Var, test->arg)
                                : nullptr;
        if (column != nullptr && column->varno == static_cast<int>(padded->relid) && column->varattno > 0 &&
            compat::is_not_null(padded, table->relid, column->varattno))
            return true;
    }
    return false;
}

} // namespace

bool reads(const void *expression, const RelOptInfo *rel)
{
    return contains(expression, [&](Node *node) { return is_column_of(node, rel); });
}

List *columns_of(List *expressions, const RelOptInfo *rel)
{
    List *columns = NIL;
    contains(expressions, [&](Node *node) {
        if (is_column_of(node, rel))
            intern(columns, node);
        return false;
    });
    return columns;
}

Overlap Join::overlap() const
{
    const Options &options = data.options;
    Overlap overlap{{PeriodSource{options.period_forms[0], data.periods[0]},
                     PeriodSource{options.period_forms[1], data.periods[1]}},
                    options.order,
                    options.recheck};
    for (const Side side : {probe_side, build_side})
        overlap.periods[side].faces_ray = overlap.periods[other(side)].is_ray();
    return overlap;
}

bool Join::can_run_in_parallel() const
{
    return compat::has_parallel_subtransactions || std::ranges::count(data.options.risks, Risk::anything) == 0;
}

Join Join::mirrored() const
{
    Join mirror = *this;
    const auto flip = [](auto &pair) { std::swap(pair[0], pair[1]); };
    flip(mirror.rels);
    flip(mirror.carriers);
    flip(mirror.data.options.yields);
    flip(mirror.data.options.period_forms);
    flip(mirror.data.options.risks);
    flip(mirror.data.periods);
    flip(mirror.data.keys);
    mirror.data.roles = NIL;
    for (int i = 0; i < list_length(data.roles); i++) {
        const int role = list_nth_int(data.roles, i);
        mirror.data.roles = lappend_int(mirror.data.roles, role == probe_guard_role   ? build_guard_role
                                                           : role == build_guard_role ? probe_guard_role
                                                                                      : role);
    }
    return mirror;
}

Join join_by(PlannerInfo *root, BySide<RelOptInfo *> rels, const Overlap &overlap, List *clauses)
{
    Join join{.rels = rels, .data = {}};
    add_clauses(join.data, Sides(root, rels[0]->relids, rels[1]->relids), cheapest_first(root, clauses));
    set_overlap(join.data, overlap);
    set_risks(join.data);
    return join;
}

List *in_order_of_evaluation(PlannerInfo *root, List *clauses)
{
    List *expressions = NIL;
    for (const RestrictInfo *clause : Each<RestrictInfo>(cheapest_first(root, clauses)))
        expressions = lappend(expressions, clause->clause);
    return expressions;
}

bool decides_matches(const RestrictInfo *clause, JoinType type, Relids joined)
{
    return !IS_OUTER_JOIN(type) || !RINFO_IS_PUSHED_DOWN(clause, joined);
}

bool splits_periods(List *clauses, JoinType type, Relids joined)
{
    if (IS_OUTER_JOIN(type))
        for (const RestrictInfo *clause : Each<RestrictInfo>(clauses))
            if (decides_matches(clause, type, joined) && marker_of(clause->clause) == Marker::split)
                return true;
    return false;
}

std::optional<Join> analyse_join(PlannerInfo *root, BySide<RelOptInfo *> rels, JoinType type, List *clauses,
                                 Relids joined, LoneInequalities lone)
{
    assert(type == JOIN_INNER || type == JOIN_LEFT || type == JOIN_FULL || type == JOIN_SEMI ||
           type == JOIN_ANTI);
    List *matching = NIL;
    List *filters = NIL;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        List *&list = decides_matches(clause, type, joined) ? matching : filters;
        if (!clause->pseudoconstant)
            list = lappend(list, clause);
    }

    Join join{.rels = rels, .data = {}};
    Options &options = join.data.options;
    options.pairs = type != JOIN_SEMI && type != JOIN_ANTI;
    options.yields = {type == JOIN_INNER  ? Yield::nothing
                      : type == JOIN_SEMI ? Yield::matched
                                          : Yield::unmatched,
                      type == JOIN_FULL ? Yield::unmatched : Yield::nothing};

    const Sides sides(root, rels[0]->relids, rels[1]->relids);
    const bool splits = splits_periods(matching, type, joined);
    List *overlaps = splits ? list_of(create<Overlap>(read_splits(join, type, matching)))
                            : find_overlaps(sides, matching, lone);
    if (overlaps == NIL)
        return std::nullopt;

    add_clauses(join.data, sides, cheapest_first(root, matching));
    set_overlap(join.data, *best_overlap(root, overlaps, join));
    if (!splits)
        set_risks(join.data);
    if (!splits && type == JOIN_LEFT && rejects_all_pairs(root, rels[build_side], filters))
        options.pairs = false;
    for (const RestrictInfo *filter : Each<RestrictInfo>(cheapest_first(root, filters)))
        if (!is_known_valid(join, filter->clause))
            join.filters = lappend(join.filters, filter->clause);
    return join;
}

} // namespace temporal::join
