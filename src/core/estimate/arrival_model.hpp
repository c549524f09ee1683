// This model says when rows arrive and how long they last. It is that of Gunadhi, Segev and Shanthikumar,
// "Selectivity Estimation in Temporal Databases", 1990 ("the paper" in this folder).
//
// The paper has one Poisson rate of arrival and one distribution of durations for a whole relation (section 3).
// Real arrivals grow and pause, and real durations have heavy tails. So we cut time into buckets of equally
// many arrivals, and each bucket into cohorts of like duration. Within a cohort the paper's assumptions hold,
// and every estimate is a sum over cohorts, or over pairs of them.
//
// The paper's model takes these steps, which are numbered in the code:
//
//     1 to 4   arrivals, durations, the rows in a time filter, the pairs that overlap     arrival_model.cpp
//     5        the histories in a time filter                                            histories.cpp
//     6        the time-equijoin                                                         pairs.cpp
//     7        the event join                                                            coverage.cpp
#pragma once

#include <span>

#include "core/base/array.hpp"

namespace temporal::core {

// A span is a period that includes both its ends.
struct Span {
    double start;
    double end;

    double length() const { return end - start; }
    double at(double fraction) const { return start + fraction * length(); }
    bool meets(const Span &other) const { return start <= other.end && other.start <= end; }
    // A period meets the result, which may be reversed, if it meets both.
    Span narrowed_to(const Span &other) const
    {
        return {std::max(start, other.start), std::min(end, other.end)};
    }
    bool operator==(const Span &) const = default;
};

// Open ends are finite, so that they can be subtracted. They differ in size, so that a period with two of them
// does not share a cohort with a period that has one.
inline constexpr Span all_time{-1e30, 1e33};

struct SampledRow {
    Span span;
    double place;    // This runs from 0 to 1 over the table, and identifies the row.
    uint32_t key;    // This is a hash of the row's keys.
    uint16_t number; // This is the row's index in the sample of its table.
    uint16_t page;   // This is equal for rows that were drawn from one page.
};

// The rows of a cohort arrive at an even rate, and leave in the same order.
struct Cohort {
    Span starts;
    Span ends;
    double fraction;

    double duration() const { return ends.at(0.5) - starts.at(0.5); }
    // Returns the part of the cohort that meets the time filter.
    Cohort within(const Span &time_filter) const;
};

class ArrivalModel {
public:
    explicit ArrivalModel(Host &host) : cohorts_(host) {}

    // The rows are in order of start. `run` is how many in a row tend to come from one page. If they are
    // `complete`, no others lie between them.
    void fit(std::span<const SampledRow> rows, double run, bool complete);

    // Returns the model of the rows that meet the time filter.
    ArrivalModel within(Host &host, const Span &time_filter) const;

    // The cohorts are in order of their first starts. Their fractions add up to 1, unless there are none.
    std::span<const Cohort> cohorts() const { return {cohorts_.begin(), cohorts_.size()}; }

    // Returns the fraction of the rows that meet the time filter, which covers the paper's four types of
    // arrival (equation 4.5) in one step.
    double fraction_in(const Span &time_filter) const;
    // Returns the fraction of the rows that overlap a row of the cohort, or miss it by no more than `reach`.
    double fraction_meeting(const Cohort &other, double reach = 0) const;
    // These return the fraction of the rows that are valid when one of them starts: on average, and at the
    // busiest time.
    double mean_fraction_valid() const { return mean_valid_; }
    double peak_fraction_valid() const { return peak_valid_; }

    // Calls visit(cohort, fraction) for each cohort of the other, with the fraction of our rows valid when its
    // rows start.
    template <typename Visit>
    void for_each_start(const ArrivalModel &other, Visit visit) const
    {
        const Cohort *previous = nullptr;
        double fraction = 0;
        for (const Cohort &cohort : other.cohorts()) {
            if (previous == nullptr || cohort.starts != previous->starts)
                fraction = fraction_meeting({cohort.starts, cohort.starts, 1});
            visit(cohort, fraction);
            previous = &cohort;
        }
    }

private:
    void add_bucket(std::span<const SampledRow> rows, Span starts, double fraction_of_row);
    void finish();

    Array<Cohort> cohorts_;
    double mean_valid_ = 0;
    double peak_valid_ = 0;
};

// Returns the fraction of all pairs of rows that overlap or miss each other by no more than `reach`. This
// replaces the paper's equation 5.1, which holds only for histories without gaps over one common life span.
double overlap_fraction(const ArrivalModel &a, const ArrivalModel &b, double reach = 0);

// Returns the fraction of the overlapping pairs in which the first contains the second.
double containment_fraction(const ArrivalModel &outer, const ArrivalModel &inner);

} // namespace temporal::core
