#include "recognize/overlap.hpp"

#include "pg/internals/planner_state.hpp"
#include "pg/period/range_codec.hpp"
#include "pg/period/reversal.hpp"
#include "recognize/pairing.hpp"

namespace temporal {

int Sides::of(Expr *expression) const
{
    if (contain_volatile_functions(as_node(expression)) || contain_subplans(as_node(expression)))
        return both;
    // We collect the relations ourselves: from PostgreSQL 16, pull_varnos() includes the outer joins that can
    // null the expression, which may lie above this join.
    Relids read = nullptr;
    for (Node *column : Each<Node>(pull_var_clause(as_node(expression), PVC_INCLUDE_PLACEHOLDERS)))
        read = IsA(column, Var)
                   ? bms_add_member(read, castNode(Var, column)->varno)
                   : bms_add_members(
                         read, compat::placeholder_info(root_, castNode(PlaceHolderVar, column))->ph_eval_at);
    if (bms_is_empty(read))
        return neither;
    return bms_is_subset(read, relids_[0]) ? 0 : bms_is_subset(read, relids_[1]) ? 1 : both;
}

bool PeriodSource::is_ray() const
{
    if (form.shape != Shape::bounds || form.end.count != 1 || form.end.if_null != IfNull::open)
        return false;
    const Const *end = node_as(Const, list_nth(expressions, form.end.terms[0].value));
    return end != nullptr && end->constisnull;
}

RankOrder order_of_range(Oid range_type)
{
    return RangeCodec(range_type).scale() == Scale::rank ? order_of_bounds(range_type) : RankOrder{};
}

RankOrder order_of_bounds(Oid range_type)
{
    const RangeCodec codec(range_type);
    const Oid operator_class = catalog_row<FormData_pg_range>(RANGETYPE, codec.type()->type_id).rngsubopc;
    const Oid input = get_opclass_input_type(operator_class);
    return {codec.type()->rngelemtype->type_id,
            get_opfamily_member(get_opclass_family(operator_class), input, input, BTLessStrategyNumber),
            codec.type()->rng_collation};
}

namespace {

Endpoint endpoint_at(int expression, Scale scale, bool exclusive = false)
{
    return {.terms = {Term{.value = static_cast<int8>(expression), .scale = scale}},
            .count = 1,
            .exclusive = exclusive};
}

// Returns the two characters that say which bounds a range constructor includes, or null for any other call.
const char *constructor_brackets(const Function &call)
{
    const int arguments = list_length(call.arguments) < 2 ? 0 : range_constructor_arguments(call.oid);
    if (arguments == 2)
        return "[)";
    const Const *given = arguments == 3 ? node_as(Const, call.argument(2)) : nullptr;
    if (given == nullptr || given->constisnull)
        return nullptr;
    const char *brackets = TextDatumGetCString(given->constvalue);
    return strlen(brackets) == 2 && strchr("[(", brackets[0]) && strchr("])", brackets[1]) ? brackets : nullptr;
}

// A RangeOperator implies an overlap, except where a range is empty.
struct RangeOperator {
    Oid function;
    int contained; // This argument must lie within the other. It is -1 for a mere overlap.
    bool element;  // The contained argument is a single value.
};

constexpr auto range_operators = std::to_array<RangeOperator>({
    {F_RANGE_OVERLAPS, -1, false},
    {F_RANGE_OVERLAPS_MULTIRANGE, -1, false},
    {F_MULTIRANGE_OVERLAPS_RANGE, -1, false},
    {F_MULTIRANGE_OVERLAPS_MULTIRANGE, -1, false},
    {F_RANGE_CONTAINS_ELEM, 1, true},
    {F_MULTIRANGE_CONTAINS_ELEM, 1, true},
    {F_ELEM_CONTAINED_BY_RANGE, 0, true},
    {F_ELEM_CONTAINED_BY_MULTIRANGE, 0, true},
    {F_RANGE_CONTAINS, 1, false},
    {F_RANGE_CONTAINS_MULTIRANGE, 1, false},
    {F_MULTIRANGE_CONTAINS_RANGE, 1, false},
    {F_MULTIRANGE_CONTAINS_MULTIRANGE, 1, false},
    {F_RANGE_CONTAINED_BY, 0, false},
    {F_RANGE_CONTAINED_BY_MULTIRANGE, 0, false},
    {F_MULTIRANGE_CONTAINED_BY_RANGE, 0, false},
    {F_MULTIRANGE_CONTAINED_BY_MULTIRANGE, 0, false},
});

// "NOT isempty(a * b)" is "a && b".
Function range_call_of(Expr *condition)
{
    const Function test = is_notclause(condition) ? call_of(get_notclausearg(condition)) : Function{};
    const Function tested = test.oid == F_ISEMPTY_ANYRANGE ? call_of(test.argument(0)) : Function{};
    return tested.oid == F_RANGE_INTERSECT ? Function{F_RANGE_OVERLAPS, tested.arguments} : call_of(condition);
}

Overlap *from_range_operator(const Sides &sides, RestrictInfo *clause)
{
    const Function call = range_call_of(without_truth_test(clause->clause));
    const auto *known = std::ranges::find(range_operators, call.oid, &RangeOperator::function);
    if (known == range_operators.end())
        return nullptr;
    const int first_side = sides.of(call.argument(0));
    if (first_side < 0 || sides.of(call.argument(1)) != 1 - first_side)
        return nullptr;

    auto *overlap = create<Overlap>();
    overlap->clauses = list_of(clause);
    const int container = known->contained == 0 ? 1 : 0;
    PeriodSource &range = overlap->periods[first_side ^ container];
    PeriodSource &other = overlap->periods[first_side ^ container ^ 1];
    range = period_of_range(call.argument(container));
    overlap->order = order_of_range(range.form.range_type);
    if (known->element) {
        const Endpoint instant = endpoint_at(0, RangeCodec(range.form.range_type).scale());
        other = {{.start = instant, .end = instant}, list_of(call.argument(1 - container))};
    } else {
        other = period_of_range(call.argument(1 - container));
    }

    if (known->contained >= 0 && !known->element) {
        overlap->recheck = Recheck::always;
        other.form.empty_meets_all = true;
        range.form.if_void = IfVoid::park_early;
    }
    for (const int side : {0, 1}) {
        const Shape shape = overlap->periods[side].form.shape;
        if (shape == Shape::constructor || shape == Shape::multirange)
            overlap->recheck = std::max(overlap->recheck, Recheck::doubtful_rows);
        // Bad bounds must raise their error even if all the rows that they meet are empty.
        if (shape == Shape::constructor)
            overlap->periods[1 - side].form.if_void = side == 0 ? IfVoid::park_late : IfVoid::park_early;
    }
    return overlap;
}

// Returns the scale on which the comparand's operator compares. The two inequalities of an overlap may
// therefore differ in their types.
Scale scale_for(const Comparand &comparand, bool only_dates)
{
    if (comparand.type == DATEOID && !only_dates)
        return comparand.compared_with == TIMESTAMPTZOID ? Scale::date_as_timestamptz
                                                         : Scale::date_as_timestamp;
    if (comparand.type == TIMESTAMPOID && comparand.compared_with == TIMESTAMPTZOID)
        return Scale::timestamp_as_timestamptz;
    return scale_of(comparand.type);
}

// The offset of a date is in days. On an axis of microseconds it is therefore added before the date is scaled.
Comparand on_axis(const Comparand &comparand, bool only_dates)
{
    if (only_dates || comparand.type != DATEOID || comparand.offset == nullptr)
        return comparand;
    Expr *days = comparand.offset;
    if (const Oid type = getBaseType(exprType(as_node(days))); type != INT4OID)
        days = make_call(type == INT2OID ? F_INT4_INT2 : F_INT4_INT8, INT4OID, list_of(days));
    return {make_call(comparand.subtract ? F_DATE_MII : F_DATE_PLI, DATEOID, list_of(comparand.value, days)),
            DATEOID, comparand.compared_with};
}

Endpoint endpoint_for(const Bound &bound, bool only_dates, List *&expressions)
{
    assert(list_length(bound.comparands) <= Endpoint::max_terms);
    Endpoint endpoint{.terms = {}, .if_null = bound.if_null};
    for (const Comparand *written : Each<Comparand>(bound.comparands)) {
        const Comparand comparand = on_axis(*written, only_dates);
        endpoint.terms[endpoint.count++] = {
            static_cast<int8>(intern(expressions, comparand.value)),
            static_cast<int8>(comparand.offset ? intern(expressions, comparand.offset) : -1),
            comparand.subtract, scale_for(comparand, only_dates)};
    }
    return endpoint;
}

// Returns whether the bound leaves no match to a row for which this range is NULL or empty.
bool rules_out_void(const Bound &bound, Expr *range)
{
    const Function call = call_of(without_relabel(nth<Comparand>(bound.comparands, 0)->value));
    return bound.if_null == IfNull::no_match &&
           call.is_any_of({F_LOWER_ANYRANGE, F_UPPER_ANYRANGE, F_LOWER_ANYMULTIRANGE, F_UPPER_ANYMULTIRANGE}) &&
           equal(call.argument(0), range);
}

// Returns when the clause of a half must be evaluated, given the other half if there is one.
Recheck recheck_of(const Half &half, const Half *other)
{
    const Inequality &inequality = *half.inequality;
    if (!half.is_alone && (other == nullptr || other->clause != half.clause))
        return Recheck::always;
    const auto is_too_open = [&](const Bound &bound, Bound Inequality::*other_end) {
        return bound.open_if_void != nullptr &&
               (other == nullptr || !rules_out_void(other->inequality->*other_end, bound.open_if_void));
    };
    const bool is_doubtful = is_too_open(inequality.lesser, &Inequality::greater) ||
                             is_too_open(inequality.greater, &Inequality::lesser);
    return std::max(inequality.recheck, is_doubtful ? Recheck::doubtful_rows : Recheck::never);
}

// An Axis is the line on which all the bounds of an overlap lie.
struct Axis {
    RankOrder order;
    bool only_dates = true;
};

// Returns nothing if the bounds of these inequalities cannot be put in one order.
std::optional<Axis> axis_of(std::span<const Inequality *const> inequalities)
{
    const Oid type = nth<Comparand>(inequalities[0]->lesser.comparands, 0)->type;
    const Oid collation = inequalities[0]->collation;
    Axis axis;
    for (const Inequality *inequality : inequalities) {
        for (const Bound *bound : {&inequality->lesser, &inequality->greater}) {
            if (inequality->collation != collation || list_length(bound->comparands) > Endpoint::max_terms)
                return std::nullopt;
            for (const Comparand *comparand : Each<Comparand>(bound->comparands)) {
                if (time_type_of(comparand->type).family != time_type_of(type).family || type == RECORDOID)
                    return std::nullopt;
                axis.only_dates &= comparand->type == DATEOID;
            }
        }
    }
    if (scale_of(type) == Scale::rank)
        axis.order = {type, lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr, collation};
    return axis;
}

// Makes an overlap of two halves, which are indexed by their lesser sides. Returns null if they do not fit
// together.
Overlap *from_inequalities(const std::array<const Half *, 2> &halves)
{
    const std::array<const Inequality *, 2> pair{halves[0]->inequality, halves[1]->inequality};
    const bool same_clause = halves[0]->clause == halves[1]->clause;
    const std::optional<Axis> axis = axis_of(pair);
    if (!axis || (!same_clause && (pair[0]->needs_twin || pair[1]->needs_twin)))
        return nullptr;

    auto *overlap = create<Overlap>();
    overlap->recheck = std::max(recheck_of(*halves[0], halves[1]), recheck_of(*halves[1], halves[0]));
    overlap->clauses = same_clause ? list_of(halves[0]->clause) : list_of(halves[0]->clause, halves[1]->clause);
    overlap->order = axis->order;
    for (const int side : {0, 1}) {
        PeriodSource &period = overlap->periods[side];
        period.form.start = endpoint_for(pair[side]->lesser, axis->only_dates, period.expressions);
        period.form.end = endpoint_for(pair[1 - side]->greater, axis->only_dates, period.expressions);
        period.form.doubts_nulls = overlap->recheck == Recheck::doubtful_rows;
    }
    // "a < b" can exclude either b or a. An instant must exclude neither of its ends, or it would be reversed.
    for (const int side : {0, 1}) {
        PeriodSource &greater = overlap->periods[1 - side];
        const bool instant = list_length(greater.expressions) == 1 && !pair[side]->needs_twin;
        (instant ? overlap->periods[side].form.start : greater.form.end).exclusive = pair[side]->strict;
    }
    return overlap;
}

// The greater side could as well have a period without a start. But its rows would then all start together,
// and could be neither sorted nor divided into batches.
Overlap *from_lone_inequality(const Half &half)
{
    const Inequality &inequality = *half.inequality;
    const std::optional<Axis> axis = axis_of(std::array{&inequality});
    if (!axis || inequality.needs_twin)
        return nullptr;

    auto *overlap = create<Overlap>();
    // Every ray has a NULL for its end, so a NULL cannot single out the doubtful rows.
    overlap->recheck = recheck_of(half, nullptr) == Recheck::never ? Recheck::never : Recheck::always;
    overlap->clauses = list_of(half.clause);
    overlap->order = axis->order;

    PeriodSource &ray = overlap->periods[inequality.lesser_side];
    ray.form.start = endpoint_for(inequality.lesser, axis->only_dates, ray.expressions);
    ray.form.start.exclusive = inequality.strict;
    Const *no_end = makeNullConst(nth<Comparand>(inequality.lesser.comparands, 0)->type, -1, InvalidOid);
    ray.form.end = endpoint_at(intern(ray.expressions, no_end), ray.form.start.terms[0].scale);
    ray.form.end.if_null = IfNull::open;

    PeriodSource &instant = overlap->periods[1 - inequality.lesser_side];
    instant.form.start = instant.form.end =
        endpoint_for(inequality.greater, axis->only_dates, instant.expressions);
    instant.faces_ray = true;
    // A NULL that meets only open starts ends before all values, and so must not start after them.
    if (instant.form.end.if_null == IfNull::only_open)
        instant.form.start.if_null = IfNull::open;
    return overlap;
}

// Any of the halves gives a correct join. Those come first that need no ranks, and then those that need no
// recheck.
List *from_lone_inequalities(List *halves)
{
    List *overlaps = NIL;
    const auto drawbacks = [](const Overlap *overlap) {
        return std::pair(OidIsValid(overlap->order.type), overlap->recheck);
    };
    for (const Half *half : Each<Half>(halves)) {
        Overlap *overlap = from_lone_inequality(*half);
        if (overlap == nullptr)
            continue;
        int place = list_length(overlaps);
        while (place > 0 && drawbacks(overlap) < drawbacks(nth<Overlap>(overlaps, place - 1)))
            place--;
        overlaps = list_insert_nth(overlaps, place, overlap);
    }
    return overlaps;
}

} // namespace

PeriodSource period_of_range(Expr *range)
{
    const Oid type = getBaseType(exprType(as_node(range)));
    if (type_is_multirange(type))
        return {{.shape = Shape::multirange, .start = {}, .end = {}, .range_type = get_multirange_range(type)},
                list_of(range)};
    const RangeCodec codec(type);
    const Function call = call_of(range);
    const char *brackets = codec.has_own_canonical_form() ? nullptr : constructor_brackets(call);
    if (brackets == nullptr)
        return {{.shape = Shape::range, .start = {}, .end = {}, .range_type = type}, list_of(range)};
    return {{.shape = Shape::constructor,
             .start = endpoint_at(0, codec.scale(), brackets[0] == '('),
             .end = endpoint_at(1, codec.scale(), brackets[1] == ')'),
             .range_type = type,
             .label = label_of(range)},
            list_of(call.argument(0), call.argument(1))};
}

List *find_overlaps(const Sides &sides, List *clauses, LoneInequalities lone)
{
    constexpr int most_overlaps = 8;
    List *overlaps = NIL;
    std::array<List *, 2> by_lesser_side{};
    int place = 0;
    for (RestrictInfo *clause : Each<RestrictInfo>(clauses)) {
        // Most joins have equalities alone, and should cost us no more than this test.
        if (clause->mergeopfamilies != NIL || clause->pseudoconstant)
            continue;
        Overlap *overlap = from_range_operator(sides, clause);
        if (overlap != nullptr)
            overlaps = lappend(overlaps, overlap);
        List *implied = overlap == nullptr ? implied_inequalities(sides, clause->clause) : NIL;
        for (const Inequality *inequality : Each<Inequality>(implied)) {
            List *&halves = by_lesser_side[inequality->lesser_side];
            halves = lappend(halves, create<Half>(Half{inequality, clause, place, list_length(implied) == 1}));
        }
        place++;
    }

    for (const Pairing *pairing : Each<Pairing>(pair_halves(sides.root(), by_lesser_side))) {
        if (list_length(overlaps) >= most_overlaps)
            break;
        if (Overlap *overlap = from_inequalities(pairing->halves))
            overlaps = lappend(overlaps, overlap);
    }
    if (overlaps == NIL && lone == LoneInequalities::accepted)
        overlaps = from_lone_inequalities(list_concat(list_truncate(by_lesser_side[0], most_overlaps),
                                                      list_truncate(by_lesser_side[1], most_overlaps)));
    return list_truncate(overlaps, most_overlaps);
}

} // namespace temporal
