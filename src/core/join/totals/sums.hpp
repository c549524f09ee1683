// The sums are the distinct states that the totals need of a probe's partners. The first counts the partners.
//
// A summary is a build row that stands for many of one key and class. It is a copy of one of them, with the
// states of their sums in further words.
#pragma once

#include "core/join/totals/spec.hpp"

namespace temporal::core {

// Returns the state of a value that is taken so many times, given its state when it is taken once.
template <NativeKind kind>
Accumulator repeated(Accumulator state, int64_t times)
{
    if (state.count == 0 || times == 0)
        return {};
    state.count = times;
    if constexpr (kind == NativeKind::integer_sum)
        state.integer *= times;
    else if constexpr (kind == NativeKind::float4_sum)
        state.real.value = static_cast<float>(state.real.value * static_cast<double>(times));
    else if constexpr (kind == NativeKind::float8_sum || kind == NativeKind::float_average)
        state.real.value *= static_cast<double>(times);
    return state;
}

class Sums {
public:
    Sums(Host &host, const TotalsSpec &spec);

    size_t size() const { return sums_.size(); }
    const NativeAggregate &operator[](size_t sum) const { return sums_[sum]; }

    // Flags the rows with a value that no state can hold.
    void flag_odd_values(Side side, RowSpan rows) const;

    RowFormat summary_format() const
    {
        return {build_format_.words + static_cast<uint32_t>(size() * sizeof(Accumulator) / sizeof(uint64_t)),
                build_format_.has_blob};
    }
    // The row must have at least the words of a summary.
    Accumulator *states_in(const Row &row) const
    {
        return reinterpret_cast<Accumulator *>(const_cast<uint64_t *>(row.words()) + build_format_.words);
    }

    // Returns what a build row adds to a sum of the given kind.
    template <NativeKind kind>
    Accumulator state_of(const Row &row, size_t sum) const
    {
        return row.is(summary) ? states_in(row)[sum] : core::state_of<kind>(row, sums_[sum]);
    }

    // Adds a build row to the states of all sums.
    void add(const Row &row, Accumulator *states) const;

    // Fills in the states of the results from `begin` on, from what sum_of(result, sum) returns.
    template <typename SumOf>
    void make_totals(const TotalsResults &results, size_t begin, SumOf sum_of) const
    {
        const auto &probes = results.rows.rows[probe_side];
        const size_t end = results.rows.count;
        for (size_t total = 0; total < of_total_.size(); total++) {
            const NativeAggregate of_probe = spec_.totals[total].inputs[probe_side];
            const size_t sum = of_total_[total];
            if (spec_.totals[total].argument_side == build_side) {
                for (size_t i = begin; i < end; i++)
                    results.states_of(i)[total] = of_probe.is_null(*probes[i]) ? Accumulator{} : sum_of(i, sum);
                continue;
            }
            with_kind(of_probe.kind, [&]<NativeKind kind>() {
                for (size_t i = begin; i < end; i++)
                    results.states_of(i)[total] =
                        repeated<kind>(core::state_of<kind>(*probes[i], of_probe), sum_of(i, sum).count);
            });
        }
    }

private:
    const TotalsSpec &spec_;
    RowFormat build_format_;
    Array<NativeAggregate> sums_;
    Array<uint32_t> of_total_;
};

constexpr bool is_extreme(NativeKind kind)
{
    using enum NativeKind;
    return kind == least || kind == greatest || kind == float_least || kind == float_greatest;
}

constexpr bool adds_floats(NativeKind kind)
{
    return !is_invertible(kind) && !is_extreme(kind);
}

} // namespace temporal::core
