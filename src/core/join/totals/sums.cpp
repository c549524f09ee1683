#include "core/join/totals/sums.hpp"

#include <tuple>

namespace temporal::core {

namespace {

bool is_same(const NativeAggregate &a, const NativeAggregate &b)
{
    const auto fields = [](const NativeAggregate &sum) {
        return std::tuple(sum.kind, sum.type, sum.word, sum.null_byte, sum.null_mask);
    };
    return fields(a) == fields(b);
}

// The server raises an error when a sum of floats overflows. Rows that could make it do so go by pairs, since
// we also add up sets of rows that no probe has for partners. The limits leave room for 2^63 pairs, and for the
// squares that an average keeps.
bool may_overflow(const Row &row, const NativeAggregate &input)
{
    const Accumulator state = state_of<NativeKind::float8_sum>(row, input);
    const double limit = input.kind == NativeKind::float4_sum ? 1e19 : 1e130;
    return state.count > 0 && std::isfinite(state.real.value) && std::abs(state.real.value) > limit;
}

} // namespace

Sums::Sums(Host &host, const TotalsSpec &spec)
    : spec_(spec), build_format_(spec.join.inputs[build_side].format), sums_(host), of_total_(host)
{
    sums_.push_back(Total::every_row);
    for (const Total &total : spec.totals) {
        assert(total.inputs[other(total.argument_side)].kind == NativeKind::count);
        const NativeAggregate &wanted = total.inputs[build_side];
        assert(spec.exclusion == nullptr || !adds_floats(wanted.kind));
        const NativeAggregate *found =
            std::ranges::find_if(sums_, [&](const NativeAggregate &sum) { return is_same(sum, wanted); });
        of_total_.push_back(static_cast<uint32_t>(found - sums_.begin()));
        if (found == sums_.end())
            sums_.push_back(wanted);
    }
}

void Sums::flag_odd_values(Side side, const RowSpan rows) const
{
    const auto flag_where = [&](auto is_odd) {
        for (size_t i = 0; i < rows.size(); i++)
            if (is_odd(rows[i]))
                rows[i].flags |= has_odd_value;
    };
    for (const Total &total : spec_.totals) {
        const NativeAggregate input = total.inputs[side];
        if (input.type == WordType::decimal && input.kind != NativeKind::count)
            flag_where([input](const Row &row) { return input.has_wide_decimal(row); });
        else if (adds_floats(input.kind))
            flag_where([input](const Row &row) { return may_overflow(row, input); });
    }
}

void Sums::add(const Row &row, Accumulator *states) const
{
    for (size_t sum = 0; sum < size(); sum++)
        with_kind(sums_[sum].kind,
                  [&]<NativeKind kind>() { merge<kind>(states[sum], state_of<kind>(row, sum)); });
}

} // namespace temporal::core
