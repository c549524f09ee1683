#include "pg/vector/shortcuts.hpp"

#include "core/states/native.hpp"
#include "pg/base/bytes.hpp"
#include "pg/internals/range_layout.hpp"
#include "pg/vector/by_day.hpp"

namespace temporal {

using core::Decimal;
using core::WordType;

namespace {

// compute(first argument, last argument, result) returns whether it has set the result.
template <typename Compute>
class Loop final : public Shortcut {
public:
    explicit Loop(Compute compute) : compute_(compute) {}

    [[gnu::flatten]] Selection apply(std::span<const Vector> arguments, Selection rows, Datum *results,
                                     SelectionSpace &left) override
    {
        const Compute compute = compute_;
        const Datum *a = arguments.front().values;
        const Datum *b = arguments.back().values;
        return left.select(rows, [=](size_t i) { return !compute(a[i], b[i], results[i]); });
    }

private:
    Compute compute_;
};

template <typename Compute>
Shortcut *make_loop(Compute compute, NumericForm arguments = NumericForm::datum,
                    NumericForm result = NumericForm::datum)
{
    Shortcut *loop = create<Loop<Compute>>(compute);
    loop->argument_form = arguments;
    loop->result_form = result;
    return loop;
}

WordType width_of(const Expr *integer)
{
    const int16 length = get_typlen(exprType(reinterpret_cast<const Node *>(integer)));
    return length == 2 ? WordType::int16 : length == 4 ? WordType::int32 : WordType::int64;
}

template <typename Overflows>
Shortcut *on_integers(Expr *expression, Overflows overflows)
{
    const Function call = call_of(expression);
    return make_loop([overflows, first = width_of(call.argument(0)), second = width_of(call.argument(1)),
                      width = width_of(expression)](Datum a, Datum b, Datum &result) {
        int64 value;
        const bool failed = overflows(core::integer_in(a, first), core::integer_in(b, second), &value);
        result = Int64GetDatum(value);
        return !failed & (value == core::integer_in(value, width));
    });
}

Shortcut *integer_shortcut(Expr *expression)
{
    const Function call = call_of(expression);
    if (call.is_any_of(
            {F_INT2PL, F_INT4PL, F_INT8PL, F_INT24PL, F_INT42PL, F_INT48PL, F_INT84PL, F_INT28PL, F_INT82PL}))
        return on_integers(expression,
                           [](int64 a, int64 b, int64 *to) { return pg_add_s64_overflow(a, b, to); });
    if (call.is_any_of(
            {F_INT2MI, F_INT4MI, F_INT8MI, F_INT24MI, F_INT42MI, F_INT48MI, F_INT84MI, F_INT28MI, F_INT82MI}))
        return on_integers(expression,
                           [](int64 a, int64 b, int64 *to) { return pg_sub_s64_overflow(a, b, to); });
    if (call.is_any_of({F_INT2MUL, F_INT4MUL, F_INT8MUL, F_INT24MUL, F_INT42MUL, F_INT48MUL, F_INT84MUL,
                        F_INT28MUL, F_INT82MUL}))
        return on_integers(expression,
                           [](int64 a, int64 b, int64 *to) { return pg_mul_s64_overflow(a, b, to); });
    if (!call.is_any_of({F_INT8_INT4, F_INT8_INT2, F_INT4_INT2}))
        return nullptr;
    return make_loop([width = width_of(call.argument(0))](Datum a, Datum, Datum &result) {
        result = Int64GetDatum(core::integer_in(a, width));
        return true;
    });
}

bool set_if_packed(const std::optional<Decimal> &value, Datum &result)
{
    if (value)
        result = value->pack();
    return value.has_value();
}

template <auto operation>
Shortcut *decimal_arithmetic()
{
    return make_loop(
        [](Datum a, Datum b, Datum &result) {
            return Decimal::is_packed(a & b) &&
                   set_if_packed((Decimal::unpack(a).*operation)(Decimal::unpack(b)), result);
        },
        NumericForm::decimal, NumericForm::decimal);
}

// The flags say in which cases the operator is true.
Shortcut *decimal_comparison(bool if_less, bool if_equal, bool if_greater)
{
    return make_loop(
        [=](Datum a, Datum b, Datum &result) {
            if (!Decimal::is_packed(a & b))
                return false;
            const core::Int128 distance = Decimal::unpack(a).finest_units() - Decimal::unpack(b).finest_units();
            result = BoolGetDatum(distance < 0 ? if_less : distance > 0 ? if_greater : if_equal);
            return true;
        },
        NumericForm::decimal);
}

Shortcut *decimal_shortcut(const Function &call)
{
    switch (call.oid) {
    case F_NUMERIC_ADD:
        return decimal_arithmetic<&Decimal::plus>();
    case F_NUMERIC_SUB:
        return decimal_arithmetic<&Decimal::minus>();
    case F_NUMERIC_MUL:
        return decimal_arithmetic<&Decimal::times>();
    case F_NUMERIC_LT:
    case F_NUMERIC_LE:
        return decimal_comparison(true, call.oid == F_NUMERIC_LE, false);
    case F_NUMERIC_GT:
    case F_NUMERIC_GE:
        return decimal_comparison(false, call.oid == F_NUMERIC_GE, true);
    case F_NUMERIC_EQ:
        return decimal_comparison(false, true, false);
    case F_NUMERIC_NE:
        return decimal_comparison(true, false, true);
    case F_NUMERIC_INT2:
    case F_NUMERIC_INT4:
    case F_NUMERIC_INT8:
        return make_loop(
            [width = width_of(call.argument(0))](Datum a, Datum, Datum &result) {
                return set_if_packed(Decimal{core::integer_in(a, width), 0}.fitted(), result);
            },
            NumericForm::datum, NumericForm::decimal);
    default:
        return nullptr;
    }
}

Shortcut *text_shortcut(const Function &call)
{
    if (!call.is_any_of({F_TEXTEQ, F_TEXTNE}) || !OidIsValid(call.collation) ||
        !get_collation_isdeterministic(call.collation))
        return nullptr;
    return make_loop([wants_equal = call.oid == F_TEXTEQ](Datum a, Datum b, Datum &result) {
        if (!is_plain_varlena(a) || !is_plain_varlena(b))
            return false;
        result = BoolGetDatum(are_same(bytes_in(a), bytes_in(b)) == wants_equal);
        return true;
    });
}

Shortcut *range_shortcut(const Function &call)
{
    if (!call.is_any_of({F_LOWER_ANYRANGE, F_UPPER_ANYRANGE}))
        return nullptr;
    const Oid type = getBaseType(exprType(as_node(call.argument(0))));
    const bool is_narrow = type == INT4RANGEOID || type == DATERANGEOID;
    if (!is_narrow && type != INT8RANGEOID && type != TSRANGEOID && type != TSTZRANGEOID)
        return nullptr;
    return make_loop([is_narrow, is_upper = call.oid == F_UPPER_ANYRANGE](Datum range, Datum, Datum &result) {
        std::array<core::Tick, 2> bounds{};
        const BoundsKind kind = read_half_open_range(range, is_narrow ? sizeof(int32) : sizeof(int64), bounds);
        result = Int64GetDatum(bounds[is_upper]);
        return kind == BoundsKind::both || (kind == BoundsKind::only_start && !is_upper);
    });
}

} // namespace

Shortcut *shortcut_for(Expr *call)
{
    for (Shortcut *found :
         {integer_shortcut(call), decimal_shortcut(call_of(call)), text_shortcut(call_of(call)),
          range_shortcut(call_of(call)), shortcut_by_day(call_of(call))})
        if (found != nullptr)
            return found;
    return nullptr;
}

} // namespace temporal
