#include "recognize/comparison.hpp"

namespace temporal {

Oid base_type_of(Expr *expression)
{
    return getBaseType(exprType(as_node(expression)));
}

Inequality *inequality_between(const Sides &sides, const Comparison &comparison)
{
    const int lesser_side = sides.of(comparison.lesser);
    if (lesser_side < 0 || sides.of(comparison.greater) != 1 - lesser_side)
        return nullptr;
    const auto bound = [](Expr *value, Expr *other) {
        return Bound{list_of(create<Comparand>(Comparand{value, base_type_of(value), base_type_of(other)}))};
    };
    return create<Inequality>(Inequality{lesser_side, bound(comparison.lesser, comparison.greater),
                                         bound(comparison.greater, comparison.lesser), comparison.strict,
                                         comparison.collation});
}

List *twin_inequalities(const Sides &sides, const Comparison &one, const Comparison &another, IfNull if_null,
                        Recheck recheck)
{
    Inequality *first = inequality_between(sides, one);
    Inequality *second = inequality_between(sides, another);
    if (first == nullptr || second == nullptr || first->lesser_side == second->lesser_side)
        return NIL;
    for (Inequality *twin : {first, second}) {
        twin->lesser.if_null = twin->greater.if_null = if_null;
        twin->recheck = recheck;
        twin->needs_twin = true;
    }
    return list_of(first, second);
}

List *always_rechecked(List *inequalities)
{
    for (Inequality *inequality : Each<Inequality>(inequalities))
        inequality->recheck = Recheck::always;
    return inequalities;
}

namespace {

// Recognises GREATEST(a.s, b.s) < LEAST(a.e, b.e). Both functions skip NULLs.
List *from_greatest_and_least(const Sides &sides, const Comparison &comparison)
{
    const MinMaxExpr *starts = node_as(MinMaxExpr, without_relabel(comparison.lesser));
    const MinMaxExpr *ends = node_as(MinMaxExpr, without_relabel(comparison.greater));
    if (starts == nullptr || ends == nullptr || starts->op != IS_GREATEST || ends->op != IS_LEAST ||
        getBaseType(starts->minmaxtype) != base_type_of(comparison.lesser) ||
        getBaseType(ends->minmaxtype) != base_type_of(comparison.lesser) ||
        starts->inputcollid != comparison.collation || ends->inputcollid != comparison.collation)
        return NIL;
    const auto first_of = [&](const MinMaxExpr *call, int side) -> Expr * {
        for (Expr *argument : Each<Expr>(call->args))
            if (sides.of(argument) == side)
                return argument;
        return nullptr;
    };
    const std::array bounds{first_of(starts, 0), first_of(ends, 1), first_of(starts, 1), first_of(ends, 0)};
    if (std::ranges::count(bounds, nullptr) > 0)
        return NIL;
    const bool nothing_else = list_length(starts->args) == 2 && list_length(ends->args) == 2;
    return twin_inequalities(sides, {bounds[0], bounds[1], comparison.strict, comparison.collation},
                             {bounds[2], bounds[3], comparison.strict, comparison.collation}, IfNull::open,
                             nothing_else ? Recheck::doubtful_rows : Recheck::always);
}

// Returns whether the call is a subtraction whose result is the distance between the ticks of its arguments.
bool is_difference(const Function &call)
{
    return call.is_any_of({F_INT2MI, F_INT4MI, F_INT8MI, F_INT24MI, F_INT42MI, F_INT28MI, F_INT82MI, F_INT48MI,
                           F_INT84MI, F_DATE_MI, F_TIMESTAMP_MI, F_TIMESTAMPTZ_MI});
}

// Returns the value of a constant number, if it is of a moderate size.
std::optional<double> number_in(Expr *expression)
{
    const Const *constant = node_as(Const, expression);
    if (constant == nullptr || constant->constisnull ||
        (constant->consttype != FLOAT8OID && constant->consttype != NUMERICOID))
        return std::nullopt;
    const double value =
        DatumGetFloat8(constant->consttype == FLOAT8OID
                           ? constant->constvalue
                           : DirectFunctionCall1(numeric_float8_no_overflow, constant->constvalue));
    return std::abs(value) < 1e12 ? std::optional(value) : std::nullopt;
}

// Returns the subtraction in "x - y" or in "extract(epoch FROM x - y)". For the second, the distance becomes an
// interval, rounded in the given direction.
Function difference_in(Expr *expression, Expr *&distance, int direction)
{
    Function call = call_of(expression);
    if (call.is_any_of({F_EXTRACT_TEXT_INTERVAL, F_DATE_PART_TEXT_INTERVAL})) {
        const Const *field = node_as(Const, call.argument(0));
        const std::optional<double> seconds = number_in(distance);
        if (field == nullptr || field->constisnull ||
            pg_strcasecmp(TextDatumGetCString(field->constvalue), "epoch") != 0 || !seconds)
            return {};
        auto *interval = create<Interval>();
        interval->time = static_cast<TimeOffset>(*seconds * USECS_PER_SEC) + direction * TimeOffset{1000};
        distance = as_expr(makeConst(INTERVALOID, -1, InvalidOid, sizeof(Interval), IntervalPGetDatum(interval),
                                     false, false));
        call = call_of(call.argument(1));
    }
    return is_difference(call) ? call : Function{};
}

// x - y < distance gives x <= y + distance, and x - y > distance gives y <= x - distance. The distance goes to
// whichever side it reads, and is applied with saturation, so nothing overflows that did not before.
List *from_difference(const Sides &sides, Expr *lesser, Expr *greater, Expr *distance, bool subtract)
{
    Inequality *inequality = inequality_between(sides, {lesser, greater, false, InvalidOid});
    const int side = sides.of(distance);
    const Oid type = exprType(as_node(distance));
    if (inequality == nullptr || side == Sides::both ||
        (type != INT2OID && type != INT4OID && type != INT8OID && type != INTERVALOID))
        return NIL;
    const bool on_lesser = side == inequality->lesser_side;
    auto *moved = nth<Comparand>((on_lesser ? inequality->lesser : inequality->greater).comparands, 0);
    moved->offset = distance;
    moved->subtract = subtract != on_lesser;
    inequality->recheck = Recheck::always;
    return list_of(inequality);
}

// Recognises abs(x - y) < constant on float8 or numeric, where adding a moderate constant cannot overflow.
List *from_fractional_band(const Sides &sides, const Function &difference, Expr *distance)
{
    const std::optional<double> width = number_in(distance);
    const bool is_float = difference.oid == F_FLOAT8MI;
    if (!width || (!is_float && difference.oid != F_NUMERIC_SUB))
        return NIL;
    // The subtraction may have rounded down.
    if (is_float)
        distance = as_expr(makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
                                     Float8GetDatum(*width * (1 + 1e-12)), false, true));
    const Oid type = is_float ? FLOAT8OID : NUMERICOID;
    List *operands = list_of(difference.argument(1), distance);
    return twin_inequalities(
        sides, {make_call(difference.oid, type, operands), difference.argument(0), false, InvalidOid},
        {difference.argument(0), make_call(is_float ? F_FLOAT8PL : F_NUMERIC_ADD, type, operands), false,
         InvalidOid},
        IfNull::no_match, Recheck::always);
}

// Recognises abs(x - y) < distance.
List *from_absolute_difference(const Sides &sides, Expr *inside, Expr *distance)
{
    const Function difference = difference_in(inside, distance, 1);
    if (!OidIsValid(difference.oid))
        return from_fractional_band(sides, call_of(inside), distance);
    return list_concat(from_difference(sides, difference.argument(0), difference.argument(1), distance, false),
                       from_difference(sides, difference.argument(1), difference.argument(0), distance, false));
}

bool is_not_negative(Expr *expression)
{
    const Const *constant = node_as(Const, expression);
    if (constant == nullptr || constant->constisnull)
        return false;
    if (constant->consttype != INTERVALOID)
        return (constant->consttype == INT4OID || constant->consttype == INT8OID) &&
               tick_of(scale_of(constant->consttype), constant->constvalue) >= 0;
    const Interval *interval = DatumGetIntervalP(constant->constvalue);
    return interval->month >= 0 && interval->day >= 0 && interval->time >= 0;
}

// Recognises each half of x - y BETWEEN low AND high, and LEAST(a.e, b.e) - GREATEST(a.s, b.s) > length.
List *from_bounded_difference(const Sides &sides, const Comparison &comparison)
{
    Expr *distance = comparison.greater;
    Function difference = difference_in(comparison.lesser, distance, 1);
    if (OidIsValid(difference.oid) && sides.of(comparison.lesser) == Sides::both)
        return from_difference(sides, difference.argument(0), difference.argument(1), distance, false);

    distance = comparison.lesser;
    difference = difference_in(comparison.greater, distance, -1);
    if (!OidIsValid(difference.oid))
        return NIL;
    if (List *implied = from_difference(sides, difference.argument(1), difference.argument(0), distance, true);
        implied || !is_not_negative(distance))
        return implied;
    return always_rechecked(
        from_greatest_and_least(sides, {difference.argument(1), difference.argument(0), false, InvalidOid}));
}

} // namespace

List *from_comparison(const Sides &sides, const Comparison &comparison)
{
    if (Inequality *inequality = inequality_between(sides, comparison))
        return list_of(inequality);
    if (List *twins = from_greatest_and_least(sides, comparison))
        return twins;
    const Function lesser = call_of(comparison.lesser);
    if (lesser.is_any_of(
            {F_ABS_INT2, F_ABS_INT4, F_ABS_INT8, F_ABS_FLOAT8, F_ABS_NUMERIC, F_INT2ABS, F_INT4ABS, F_INT8ABS}))
        return from_absolute_difference(sides, lesser.argument(0), comparison.greater);
    return from_bounded_difference(sides, comparison);
}

} // namespace temporal
