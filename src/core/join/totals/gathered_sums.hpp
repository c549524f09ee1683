// Adds up the sums of probes that are held through several visits, so that each has a single result in the end.
#pragma once

#include "core/join/totals/tally.hpp"

namespace temporal::core {

class GatheredSums {
public:
    GatheredSums(Host &host, const Sums &sums) : sums_(sums), states_(host) {}

    // The probes must stay where they are from now on.
    void begin(RowSpan probes)
    {
        probes_ = probes;
        next_ = 0;
        states_.release();
        states_.assign(probes.size() * sums_.size(), {});
    }

    // The tally must have the sums of these probes.
    void add(RowList probes, const Tally &tally)
    {
        const size_t width = sums_.size();
        for (size_t sum = 0; sum < width; sum++) {
            with_kind(sums_[sum].kind, [&, states = tally[sum]]<NativeKind kind>() {
                for (size_t i = 0; i < probes.size(); i++)
                    merge<kind>(states_[place_of(*probes[i]) * width + sum], states[i]);
            });
        }
    }

    // Gives the totals, without build rows, after the last visit. Returns false at the end.
    bool next(TotalsResults &results)
    {
        results.clear(true);
        for (; next_ < probes_.size() && results.rows.count < results.most_totals; next_++)
            if (const int64_t pairs = states_[next_ * sums_.size()].count; pairs > 0)
                results.add_totals(probes_[next_], nullptr, pairs, true);
        sums_.make_totals(results, 0, [&](size_t result, size_t sum) {
            return states_[place_of(*results.rows.rows[probe_side][result]) * sums_.size() + sum];
        });
        return results.rows.count > 0;
    }

private:
    size_t place_of(const Row &probe) const
    {
        return (address_of(&probe) - address_of(&probes_[0])) / probes_.stride();
    }

    const Sums &sums_;
    RowSpan probes_;
    Array<Accumulator> states_;
    size_t next_ = 0;
};

} // namespace temporal::core
