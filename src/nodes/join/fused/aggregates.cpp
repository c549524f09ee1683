#include "nodes/join/fused/aggregates.hpp"

namespace temporal::join {

using core::WordType;

namespace {

enum class Operation { column, constant, add, subtract, multiply };

std::optional<Operation> arithmetic_of(const Function &call)
{
    if (call.is_any_of(
            {F_INT2PL, F_INT4PL, F_INT8PL, F_INT24PL, F_INT42PL, F_INT48PL, F_INT84PL, F_INT28PL, F_INT82PL}))
        return Operation::add;
    if (call.is_any_of(
            {F_INT2MI, F_INT4MI, F_INT8MI, F_INT24MI, F_INT42MI, F_INT48MI, F_INT84MI, F_INT28MI, F_INT82MI}))
        return Operation::subtract;
    if (call.is_any_of({F_INT2MUL, F_INT4MUL, F_INT8MUL, F_INT24MUL, F_INT42MUL, F_INT48MUL, F_INT84MUL,
                        F_INT28MUL, F_INT82MUL}))
        return Operation::multiply;
    return std::nullopt;
}

// All integers are computed in 64 bits, so a cast to a wider type changes nothing.
Expr *without_widening(Expr *expression)
{
    expression = without_relabel(expression);
    const Function call = call_of(expression);
    return call.is_any_of({F_INT8_INT4, F_INT8_INT2, F_INT4_INT2}) ? without_widening(call.argument(0))
                                                                   : expression;
}

bool is_computable(Expr *expression)
{
    check_stack_depth();
    expression = without_widening(expression);
    if (IsA(expression, Var) || IsA(expression, Const))
        return true;
    const Function call = call_of(expression);
    return arithmetic_of(call) && is_computable(call.argument(0)) && is_computable(call.argument(1));
}

} // namespace

// A Vector holds an expression's value for each of the join's current results. Integers have their signs
// extended, and anything else is its stored word.
struct FusedAggregates::Vector {
    Vector(Expr *expression, std::span<const StoredColumn> columns)
    {
        check_stack_depth();
        expression = without_widening(expression);
        const int16 length = get_typlen(exprType(as_node(expression)));
        width = length == 2 ? WordType::int16 : length == 4 ? WordType::int32 : WordType::int64;
        if (const Var *var = node_as(Var, expression)) {
            column = columns[var->varattno - 1];
        } else if (const Const *constant = node_as(Const, expression)) {
            operation = Operation::constant;
            values.fill(core::integer_in(constant->constvalue, width));
            nulls.fill(has_nulls = constant->constisnull);
        } else {
            const Function call = call_of(expression);
            operation = *arithmetic_of(call);
            left = create<Vector>(call.argument(0), columns);
            right = create<Vector>(call.argument(1), columns);
        }
    }

    void compute(const core::JoinResults &results)
    {
        if (operation == Operation::column)
            return gather(results);
        if (operation == Operation::constant)
            return;
        left->compute(results);
        right->compute(results);
        if (operation == Operation::add)
            combine(results.count, [](int64 a, int64 b, int64 *sum) { return pg_add_s64_overflow(a, b, sum); });
        else if (operation == Operation::subtract)
            combine(results.count,
                    [](int64 a, int64 b, int64 *difference) { return pg_sub_s64_overflow(a, b, difference); });
        else
            combine(results.count,
                    [](int64 a, int64 b, int64 *product) { return pg_mul_s64_overflow(a, b, product); });
    }

    // Most vectors have no NULL, and take loops that do not look for one in each row.
    void gather(const core::JoinResults &results)
    {
        const Columns::Place place = column.place;
        const WordType type = width;
        const std::span rows(results.rows[column.side].data(), results.count);
        int64 *into = values.data();
        bool any_null = column.can_be_padded && std::ranges::count(rows, nullptr) > 0;
        if (!any_null) {
            for (const core::Row *row : rows) {
                *into++ = core::integer_in(place.word(*row), type);
                any_null |= place.is_null(*row);
            }
        }
        if (any_null || has_nulls) {
            for (size_t i = 0; i < rows.size(); i++) {
                nulls[i] = rows[i] == nullptr || place.is_null(*rows[i]);
                values[i] = nulls[i] ? 0 : core::integer_in(place.word(*rows[i]), type);
            }
            std::fill(nulls.begin() + rows.size(), nulls.end(), false);
        }
        has_nulls = any_null;
    }

    template <typename Overflows>
    void combine(size_t count, Overflows overflows)
    {
        const Vector &a = *left;
        const Vector &b = *right;
        const WordType type = width;
        const auto out_of_range = [&](size_t i) {
            int64 value;
            const bool overflowed = overflows(a.values[i], b.values[i], &value);
            values[i] = value;
            return overflowed | (value != core::integer_in(value, type));
        };
        bool failed = false;
        if (a.has_nulls || b.has_nulls) {
            for (size_t i = 0; i < count; i++) {
                nulls[i] = a.nulls[i] | b.nulls[i];
                failed |= out_of_range(i) & !nulls[i];
            }
        } else {
            if (has_nulls)
                nulls.fill(false);
            for (size_t i = 0; i < count; i++)
                failed |= out_of_range(i);
        }
        has_nulls = a.has_nulls || b.has_nulls;
        if (failed)
            ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                    errmsg("%s out of range", type == WordType::int16   ? "smallint"
                                              : type == WordType::int32 ? "integer"
                                                                        : "bigint"));
    }

    Operation operation = Operation::column;
    WordType width;
    StoredColumn column{};
    Vector *left = nullptr;
    Vector *right = nullptr;
    bool has_nulls = false;
    std::array<int64, core::JoinResults::capacity> values;
    std::array<bool, core::JoinResults::capacity> nulls{}; // These are all false unless has_nulls is set.
};

bool FusedAggregates::can_compute(const Aggref *call)
{
    if (call->aggfilter != nullptr)
        return false;
    const std::optional<NativeForm> form = NativeForm::of(call);
    return Extreme::can_compute(call) ||
           (form && !form->is_decimal() && (call->args == NIL || is_computable(argument_of(call))));
}

FusedAggregates::FusedAggregates(List *calls, List *arguments, std::span<const StoredColumn> columns)
    : fused_(create_array<Fused>(list_length(calls)))
{
    for (int i = 0; i < list_length(calls); i++) {
        const Aggref *call = nth<Aggref>(calls, i);
        check_aggregate_rights(call);
        Expr *argument = nth<Expr>(arguments, i);
        Fused &aggregate = fused_[i];
        if (Extreme::can_compute(call)) {
            const StoredColumn &column = columns[castNode(Var, without_relabel(argument))->varattno - 1];
            aggregate.extreme = create<Extreme>(call, column.place);
            aggregate.side = column.side;
        } else {
            aggregate.form = *NativeForm::of(call);
            aggregate.input = argument != nullptr ? create<Vector>(argument, columns) : nullptr;
        }
    }
}

void FusedAggregates::reset()
{
    for (Fused &aggregate : fused_) {
        aggregate.state = {};
        if (aggregate.extreme != nullptr)
            aggregate.extreme->reset();
    }
}

NullableDatum FusedAggregates::value_of(size_t number) const
{
    const Fused &aggregate = fused_[number];
    return aggregate.extreme != nullptr ? aggregate.extreme->value() : aggregate.form.value_of(aggregate.state);
}

void FusedAggregates::add(const core::JoinResults &results)
{
    assert(results.count <= core::JoinResults::capacity);
    for (Fused &aggregate : fused_) {
        if (aggregate.extreme != nullptr) {
            aggregate.extreme->add({results.rows[aggregate.side].data(), results.count});
            continue;
        }
        if (aggregate.input == nullptr) {
            aggregate.state.count += static_cast<int64>(results.count);
            continue;
        }
        aggregate.input->compute(results);
        const Vector &input = *aggregate.input;

        const bool in_range = core::with_kind(aggregate.form.kind, [&]<core::NativeKind kind> {
            core::Accumulator state = aggregate.state;
            bool all_in_range = true;
            const auto add_value = [&](size_t i) {
                const WordType type =
                    kind >= core::NativeKind::float4_sum ? aggregate.form.type : WordType::int64;
                all_in_range &= core::merge<kind>(state, core::state_of<kind>(input.values[i], type));
            };
            for (size_t i = 0; i < results.count && !input.has_nulls; i++)
                add_value(i);
            for (size_t i = 0; i < results.count && input.has_nulls; i++)
                if (!input.nulls[i])
                    add_value(i);
            aggregate.state = state;
            return all_in_range;
        });
        if (!in_range)
            float_overflow_error();
    }
}

} // namespace temporal::join
