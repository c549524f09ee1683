#include "nodes/aggregate/states/methods.hpp"

#include "nodes/aggregate/states/moving_states.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

namespace {

bool is_any_of(const Aggref *call, std::initializer_list<Oid> functions)
{
    return Function{call->aggfnoid}.is_any_of(functions);
}

bool has_volatile_filter(const Aggref *call)
{
    return contain_volatile_functions(as_node(call->aggfilter));
}

// inputs_of() repeats a FILTER in front of each argument, and a volatile one might then give several answers
// for one row. Columns and constants need no such guard, except in an ordered-set aggregate, which knows a
// rejected row only by its NULL.
bool would_repeat_volatile_filter(const Aggref *call)
{
    if (!has_volatile_filter(call))
        return false;
    for (const TargetEntry *argument : Each<TargetEntry>(call->args))
        if (const Expr *value = without_relabel(argument->expr); !IsA(value, Var) && !IsA(value, Const))
            return true;
    return call->aggkind != AGGKIND_NORMAL;
}

std::optional<int32> positive_constant(Node *node)
{
    const Const *value = node_as(Const, node);
    return value != nullptr && !value->constisnull && DatumGetInt32(value->constvalue) > 0
               ? std::optional(DatumGetInt32(value->constvalue))
               : std::nullopt;
}

// Returns whether a subscript is the length of the array.
bool is_length_of(const Aggref *array, Node *subscript)
{
    const Function call = call_of(subscript);
    if (call.oid == F_INT4_INT8) {
        const Aggref *count = node_as(Aggref, call.argument(0));
        return count != nullptr && count->aggfnoid == F_COUNT_ && equal(count->aggfilter, array->aggfilter) &&
               !has_volatile_filter(count);
    }
    const bool measures = call.oid == F_CARDINALITY || (call.is_any_of({F_ARRAY_LENGTH, F_ARRAY_UPPER}) &&
                                                        positive_constant(as_node(call.argument(1))) == 1);
    return measures && equal(call.argument(0), array);
}

std::optional<Elements> elements_read(Node *node)
{
    const SubscriptingRef *pick = node_as(SubscriptingRef, node);
    const Aggref *array = pick != nullptr ? node_as(Aggref, pick->refexpr) : nullptr;
    if (array == nullptr || array->aggfnoid != F_ARRAY_AGG_ANYNONARRAY || array->aggdistinct != NIL ||
        list_length(pick->refupperindexpr) != 1 || contains(array, is_group_period) ||
        would_repeat_volatile_filter(array))
        return std::nullopt;
    Node *upper = nth<Node>(pick->refupperindexpr, 0);
    const bool is_slice = pick->reflowerindexpr != NIL;
    if (!is_slice && is_length_of(array, upper))
        return Elements{.from_end = true};
    Node *lower = is_slice ? nth<Node>(pick->reflowerindexpr, 0) : upper;
    const std::optional<int32> first = lower != nullptr ? positive_constant(lower) : 1;
    const std::optional<int32> last = positive_constant(upper);
    return first && last ? std::optional(Elements{*first, *last, is_slice}) : std::nullopt;
}

Method method_of_ordered_set(const Aggref *call)
{
    if (call->aggfnoid == F_MODE)
        return Method::mode;
    const bool is_percentile = interpolates(call) || is_any_of(call, {F_PERCENTILE_DISC_FLOAT8_ANYELEMENT,
                                                                      F_PERCENTILE_DISC__FLOAT8_ANYELEMENT});
    return is_percentile && is_pseudo_constant_clause(as_node(call->aggdirectargs)) ? Method::percentile
                                                                                    : Method::server;
}

Method method_of(PlannerInfo *root, Aggref *call, bool allows_inverse)
{
    // An aggregate that reads the marker gets another value from the same row in each piece.
    if (contains(call, is_group_period))
        return Method::server;
    if (NativeForm::of(call))
        return Method::native;
    if (would_repeat_volatile_filter(call))
        return Method::server;
    if (call->aggkind != AGGKIND_NORMAL)
        return method_of_ordered_set(call);
    if (call->aggdistinct != NIL) {
        const bool takes_any_order =
            native_form_beneath(call) || (is_any_of(call, {F_SUM_INTERVAL, F_AVG_INTERVAL, F_SUM_MONEY}) &&
                                          GeneralStates::can_compute(root, call));
        // A decimal is evaluated twice, once for its order and once for its state, so it must not be volatile.
        return takes_any_order && !contain_volatile_functions(as_node(call)) ? Method::distinct : Method::list;
    }
    if (call->aggorder != NIL || !GeneralStates::can_compute(root, call))
        return Method::list;
    return allows_inverse && MovingAggregates::can_compute(root, call) ? Method::inverse : Method::general;
}

} // namespace

List *calls_in(List *expressions)
{
    List *picks = NIL;
    List *rest = replaced(expressions, [&](Node *node) -> Node * {
        if (!elements_read(node))
            return IsA(node, Aggref) ? node : nullptr;
        intern(picks, node);
        return as_node(makeBoolConst(false, true));
    });
    return list_concat(aggregates_in(rest), picks);
}

Aggref *aggregate_in(Expr *call)
{
    return castNode(Aggref, IsA(call, SubscriptingRef) ? castNode(SubscriptingRef, call)->refexpr : call);
}

Computation computation_of(PlannerInfo *root, Expr *call, bool allows_inverse)
{
    if (const std::optional<Elements> elements = elements_read(as_node(call)))
        return {Method::element, *elements};
    return {method_of(root, castNode(Aggref, call), allows_inverse)};
}

// As in the server, an argument is not evaluated for a row that the FILTER rejects.
List *inputs_of(Expr *call, Method method)
{
    const Aggref *aggregate = aggregate_in(call);
    Expr *filter = aggregate->aggfilter;
    List *inputs = NIL;
    if (filter != nullptr && (method != Method::native || aggregate->args == NIL))
        inputs = list_of(only_if(filter, as_expr(makeBoolConst(true, false))));
    assert(method == Method::native || method == Method::server || !would_repeat_volatile_filter(aggregate));
    Expr *guard = method != Method::native && has_volatile_filter(aggregate) ? nullptr : filter;
    for (const TargetEntry *argument : Each<TargetEntry>(aggregate->args))
        inputs = lappend(inputs, only_if(guard, argument->expr));
    return inputs;
}

std::optional<NativeForm> native_form_beneath(const Aggref *call)
{
    Aggref plain = *call;
    plain.aggdistinct = plain.aggorder = NIL;
    return NativeForm::of(&plain);
}

bool interpolates(const Aggref *call)
{
    return is_any_of(call, {F_PERCENTILE_CONT_FLOAT8_FLOAT8, F_PERCENTILE_CONT_FLOAT8_INTERVAL,
                            F_PERCENTILE_CONT__FLOAT8_FLOAT8, F_PERCENTILE_CONT__FLOAT8_INTERVAL});
}

} // namespace temporal::aggregate
