// The statistics of one input come from a sample of its table or from ANALYZE's histograms, as a budget allows.
//
// They are built in steps, each cached by itself: the sampled columns, their periods and keys, those that pass
// the filters, and what was measured on these. A query that differs only in a filter's constant thus draws no
// sample and sorts nothing, and one that differs only in its time filter finds everything.
#pragma once

#include "core/estimate/coverage.hpp"
#include "core/estimate/histories.hpp"
#include "statistics/cache/local.hpp"
#include "statistics/input.hpp"
#include "statistics/table_sample.hpp"

namespace temporal {

// A budget says what one draw of a sample may cost, in the planner's units. What is cached makes no difference,
// so that a query gets the same plan in every session.
struct Budget {
    Cost sample = 0;
    Cost without_histograms = 0; // This applies where a sample is the only source.
};

// Forms that give a row the same period have equal keys.
using FormKey = std::array<int, 2 + 2 * (1 + Endpoint::max_terms)>;
FormKey key_of_form(const PeriodForm &form);

// An object of this class points into the cache, and so lasts until statistics_cache::trim().
class InputStatistics {
public:
    // Returns nothing if there is nothing to go by, or if the rows show that their bounds are no period.
    static std::optional<InputStatistics> of(const TableInput &input, List *keys, const Budget &budget);
    // Tells whether the server's histograms are enough to show that two columns are no period.
    static bool histograms_deny_period(const TableInput &input);
    // Tells whether there are statistics, and they show that the bounds are no period.
    static bool deny_period(const TableInput &input, const Budget &budget);

    const TableInput &input() const { return *input_; }
    const core::SpanSample &sample() const { return *sample_; }
    bool has_keys() const { return keys_ != NIL; }
    // Tells whether the sample has only rows that pass the input's filters.
    bool is_filtered() const
    {
        return !input_->lacks_selective_filter && (filters_ != NIL || input_->filters == NIL);
    }
    // Tells whether the two describe the same rows, periods and keys.
    bool is_twin_of(const InputStatistics &other) const { return sample_ == other.sample_; }

    // Returns the fraction of the rows that meet a time filter, among those that pass the filters.
    double fraction_in(const core::Span &time_filter) const;
    // Returns the model of the rows in the time filter.
    core::ArrivalModel filtered_arrivals(core::Host &host) const;

    core::PairFractions pairs_with(const InputStatistics &other) const;
    core::Neighbours neighbours() const;
    const core::Histories &histories() const;

private:
    using Key = statistics_cache::Key;

    struct Histograms {
        bool exist;
        const core::SpanSample *sample; // This is null unless the histograms describe periods.
    };

    InputStatistics(const TableInput &input, List *keys, List *filters);

    List *as_sampled(List *expressions);
    List *column_numbers() const;
    bool may_read() const;
    bool may_use_histograms() const;
    bool choose_source(const Budget &budget);
    std::optional<InputStatistics> from_histograms() const;
    bool choose_sample(Cost allowance);
    void apply_filters();
    const Histograms &histograms() const;
    const TableSample *table_sample(int draw) const;
    const core::SpanSample *unfiltered(int draw) const;
    const core::SpanSample *filtered(int draw) const;
    const core::SpanSample &twin() const;
    Key key_of_table(const char *kind, int draw) const;
    Key key_of_periods(const char *kind, int draw) const;
    Key key_of_sample(const char *kind, int draw) const;

    const TableInput *input_;
    // The first list has the Vars of the table that are sampled. The others read those by their place in it.
    List *columns_ = NIL;
    List *bounds_;
    List *keys_;
    List *filters_;
    List *parts_ = NIL;
    TableState table_{};
    uint64 version_ = 0;
    int size_ = 0;             // The sample has at most so many rows. With 0, the histograms are the source.
    double concentration_ = 1; // This scales the fractions of histograms to the partitions that are left.
    const core::SpanSample *sample_ = nullptr;
};

} // namespace temporal
