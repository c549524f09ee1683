// A SpanSample holds sampled periods and keys of one input, with the model that was fitted to it.
//
// The model is smooth, so it answers for time filters and pairs that no sampled row falls in. The rows know
// what the model does not: bursts, times on a grid, keys that go with times. Each estimate trusts a count of
// rows as far as it is large, and the model for the rest.
#pragma once

#include "core/estimate/arrival_model.hpp"

namespace temporal::core {

struct Sampling {
    double drawn;    // So many rows were drawn, those without a period included.
    double fraction; // They are this fraction of the input. With 0 they are made up, and only the model counts.
    double touch;    // This is the distance from an end to a start that follows without a gap.
    uint64_t source = 0; // This tells which draw the numbers of the rows refer to.
};

class SpanSample {
public:
    // A point is the start or the end of a row.
    struct Point {
        double time;
        uint32_t key;
        uint16_t number;
        uint16_t page;

        bool operator<(const Point &other) const
        {
            return key != other.key ? key < other.key : time < other.time;
        }
    };

    SpanSample(Host &host, std::span<const SampledRow> rows, const Sampling &sampling);
    // Takes the rows of another sample for which kept[number] holds.
    SpanSample(Host &host, const SpanSample &whole, std::span<const bool> kept);
    // Restores a sample from what flatten() wrote.
    SpanSample(Host &host, std::span<const std::byte> flat);

    size_t flat_size() const;
    void flatten(std::span<std::byte> flat) const;

    // The rows are in order of start, then of place.
    std::span<const SampledRow> rows() const { return {rows_.begin(), rows_.size()}; }
    // The points are in order of key, then of time.
    std::span<const Point> starts() const { return {starts_.begin(), starts_.size()}; }
    std::span<const Point> ends() const { return {ends_.begin(), ends_.size()}; }

    const Sampling &sampling() const { return sampling_; }
    const ArrivalModel &arrivals() const { return arrivals_; }
    double size() const { return static_cast<double>(rows_.size()); }
    bool complete() const { return sampling_.fraction >= 1; }
    double fraction_with_period() const { return rows_.empty() ? 0 : size() / sampling_.drawn; }

    // Returns how many neighbours in order of key and start come from one page. So many count as one
    // observation.
    double clump() const { return clump_; }

    // Returns the fraction of the input that meets the time filter (the paper's MTUP, equation 4.6, over the
    // size of the input).
    double fraction_in(const Span &time_filter) const;
    // Returns the same for a filtered sample, which takes the fraction of the whole input as long as chance
    // explains their difference.
    double fraction_in(const Span &time_filter, double if_independent) const;
    // Tells whether the sampled rows in the time filter are as many as this fraction leads one to expect.
    bool agrees_with(const Span &time_filter, double fraction) const;
    // Tells whether a row or the model gives any sign of rows in the time filter.
    bool has_evidence_in(const Span &time_filter) const;
    // Returns the fraction of the input that may well be of a kind of which the sample has no row.
    double unseen_fraction() const;
    // Returns the fraction of the rows that last longer than this part of the time in which rows start.
    double fraction_lasting(double part) const;
    // Tells whether any row starts after another has ended. If not, starts and ends may be unrelated
    // quantities.
    bool has_successions() const;
    // Returns how far a row may lie from its place in start order, as a fraction of the input.
    double disorder() const;

private:
    void fit();
    double count_in(const Span &time_filter) const;

    Array<SampledRow> rows_;
    Array<Point> starts_;
    Array<Point> ends_;
    Sampling sampling_;
    ArrivalModel arrivals_;
    double run_ = 1; // So many neighbours in order of start come from one page.
    double clump_ = 1;
};

// Calls visit(of_a, of_b) with the points of each key that `a` has.
template <typename Visit>
void for_each_key(std::span<const SpanSample::Point> a, std::span<const SpanSample::Point> b, Visit visit)
{
    for (size_t i = 0, j = 0; i < a.size();) {
        const uint32_t key = a[i].key;
        while (j < b.size() && b[j].key < key)
            j++;
        const size_t first_a = i;
        const size_t first_b = j;
        while (i < a.size() && a[i].key == key)
            i++;
        while (j < b.size() && b[j].key == key)
            j++;
        visit(a.subspan(first_a, i - first_a), b.subspan(first_b, j - first_b));
    }
}

} // namespace temporal::core
