#include "nodes/aggregate/states/aggregate_values.hpp"

namespace temporal::aggregate {

AggregateValues::AggregateValues(PlanState *node, const PlanData &data, StoredColumns &stored)
    : node_(node), data_(data), calls_(data.computed_in(castNode(CustomScan, node->plan))),
      states_(node, list_length(calls_)), values_(create_array<Value>(list_length(calls_))),
      orders_(create_array<core::OrderSpec>(list_length(calls_)).first(0))
{
    for (int i = 0; i < list_length(calls_); i++) {
        const Method method = unpack<Computation>(list_nth(data.computations, i)).method;
        const std::optional<NativeForm> native = native_form_beneath(aggregate_in(nth<Expr>(calls_, i)));
        const bool takes_decimals = native && native->is_decimal();
        List *inputs = nth<List>(data.inputs, i);
        List *&places = values_[i].inputs;
        for (Node *input : Each<Node>(inputs))
            places = lappend_int(places, stored.add(input, takes_decimals && method == Method::native));
        if (takes_decimals && method == Method::distinct)
            places = lappend_int(places, stored.add(static_cast<Node *>(llast(inputs)), true));
    }
}

void AggregateValues::locate(const Columns &columns)
{
    for (int i = 0; i < list_length(calls_); i++) {
        Value &value = values_[i];
        Aggref *call = aggregate_in(nth<Expr>(calls_, i));
        check_aggregate_rights(call);
        const auto inputs = create_array<Columns::Place>(list_length(value.inputs));
        for (int input = 0; input < list_length(value.inputs); input++)
            inputs[input] = columns[list_nth_int(value.inputs, input)];

        const auto computation = unpack<Computation>(list_nth(data_.computations, i));
        const List *fractions = nth<List>(data_.fractions, i);
        if (const std::optional<NativeForm> native = NativeForm::of(call)) {
            value.member = states_.add_native(*native, inputs.empty() ? Columns::Place() : inputs[0]);
        } else if (computation.method == Method::general || computation.method == Method::inverse) {
            value.member =
                states_.add_general(call, arguments_among(call, inputs), computation.method == Method::inverse);
        } else {
            value.ordered = OrderedValue::make(nth<Expr>(calls_, i), computation, inputs,
                                               fractions != NIL ? nth<Expr>(fractions, 0) : nullptr, node_);
            value.order_number = orders_.size();
            append(orders_, {});
        }
    }
}

void AggregateValues::restart(core::AggregateSpec &spec)
{
    for (const Value &value : values_)
        if (value.ordered != nullptr)
            orders_[value.order_number] = value.ordered->restart(data_.options.sweeps);
    spec.states = states_.restart(data_.options.sweeps);
    spec.orders = orders_;
}

} // namespace temporal::aggregate
