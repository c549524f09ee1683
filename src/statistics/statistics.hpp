// The statistics of one input, from the backend's cache or else from the table.
//
// They are built in steps, each cached by itself: the sampled columns, their periods and keys, those that pass
// the filters, and what was measured on these. A query that differs only in a filter's constant thus reads no
// page and sorts nothing, and one that differs only in its time filter finds everything.
#pragma once

#include "core/estimate/coverage.hpp"
#include "core/estimate/histories.hpp"
#include "statistics/input.hpp"
#include "statistics/table_sample.hpp"

namespace temporal {

// It points into the cache, and so lasts until statistics_cache::trim().
class InputStatistics {
public:
    // Nothing if there is nothing to go by, or if the rows show that their bounds are no period.
    static std::optional<InputStatistics> of(const TableInput &input, List *keys);
    // Whether the server's statistics are enough to tell that two columns are no period.
    static bool histograms_deny_period(const TableInput &input);

    // Whether there are statistics, and they show that the bounds are no period.
    static bool deny_period(const TableInput &input);

    const TableInput &input() const { return *input_; }
    const core::SpanSample &sample() const { return *sample_; }
    // Whether the sample knows the keys, and whether it has only rows that pass the filters.
    bool has_keys() const { return keys_ != NIL; }
    bool is_filtered() const
    {
        return !input_->lacks_selective_filter && (filters_ != NIL || input_->filters == NIL);
    }
    bool is_twin_of(const InputStatistics &other) const;

    // The model of the rows in the time filter.
    core::ArrivalModel filtered_arrivals(core::Host &host) const;

    core::PairFractions pairs_with(const InputStatistics &other) const;
    core::Neighbours neighbours() const;
    const core::Histories &histories() const;

private:
    struct Histograms {
        bool exist;
        const core::SpanSample *sample; // null unless they describe periods
    };

    InputStatistics(const TableInput &input, List *keys);

    bool can_sample() const;
    bool may_read() const;
    bool load_sample();
    const Histograms &histograms() const;
    List *as_sampled(List *expressions);
    const TableSample *table_sample(int draw) const;
    const core::SpanSample *unfiltered(int draw) const;
    const core::SpanSample *filtered(int draw) const;
    const core::SpanSample &twin() const;
    List *key_of_table(int draw) const;
    List *key_of_periods(int draw) const;
    List *key_of_sample(int draw) const;

    const TableInput *input_;
    // The Vars of the table that are sampled, and expressions that read them by their place in that list.
    List *columns_ = NIL;
    List *bounds_;
    List *keys_;
    List *filters_;
    List *parts_ = NIL;
    uint64 version_ = 0;
    bool sampled_ = false;
    const core::SpanSample *sample_ = nullptr;
};

} // namespace temporal
