#include "core/estimate/histories.hpp"

#include <cmath>

namespace temporal::core {

namespace {

struct History {
    Span starts; // This runs from the first start to the last.
    double end;
    double rows;

    double parts_seen() const { return (rows - 1) / (rows + 1); }
    bool has_length() const { return rows > 1 && starts.start > all_time.start; }
};

Array<History> collect_histories(Host &host, const SpanSample &sample, const SpanSample &twin)
{
    Array<SampledRow> rows(host);
    for (const SpanSample *source : {&sample, &twin})
        std::ranges::copy(source->rows(), rows.extend(source->rows().size()));
    std::ranges::sort(rows, {}, [](const SampledRow &row) { return std::pair(row.key, row.place); });

    Array<History> histories(host);
    for (size_t i = 0; i < rows.size(); i++) {
        const Span &span = rows[i].span;
        if (i == 0 || rows[i].key != rows[i - 1].key) {
            histories.push_back({{span.start, span.start}, span.end, 1});
        } else if (rows[i].place != rows[i - 1].place) {
            History &history = histories.back();
            history = {{std::min(history.starts.start, span.start), std::max(history.starts.end, span.start)},
                       std::max(history.end, span.end),
                       history.rows + 1};
        }
    }
    rows.release();
    return histories;
}

// A history with at most so many sampled rows is given the mean life of all such histories.
constexpr double few_rows = 3;

double mean_life_of_rare(const Array<History> &histories)
{
    double lengths = 0;
    double parts = 0;
    for (const History &history : histories)
        if (history.has_length() && history.rows <= few_rows) {
            lengths += history.starts.length();
            parts += history.parts_seen();
        }
    return parts > 0 ? lengths / parts : 0;
}

} // namespace

Histories::Histories(Host &host, const SpanSample &sample, const SpanSample &twin)
    : complete_(sample.complete())
{
    assert(sample.size() > 0 || twin.size() == 0);
    Array<History> histories = collect_histories(host, sample, twin);
    const double usual_life = mean_life_of_rare(histories);
    const double unseen = (1 - sample.sampling().fraction) * (1 - twin.sampling().fraction);

    Array<SampledRow> once(host);
    Array<SampledRow> often(host);
    for (const History &history : histories) {
        const double life = history.has_length() && history.rows > few_rows
                                ? history.starts.length() / history.parts_seen()
                                : usual_life;
        const double margin = unseen * life / (history.rows + 1);
        Span span{history.starts.start - margin, std::max(history.end, history.starts.end + margin)};
        // No life begins before the first row or after the last, so one that would is moved inside.
        const double early = std::max(0.0, sample.rows().front().span.start - span.start);
        const double late = std::max(0.0, history.starts.end + margin - sample.rows().back().span.start);
        span = {span.start + early - late, std::max(history.end, span.end + early - late)};

        Array<SampledRow> &lives = history.rows > 1 ? often : once;
        assert(lives.size() <= UINT16_MAX);
        const auto number = static_cast<uint16_t>(lives.size());
        lives.push_back({span, 0, 0, number, number});
    }

    const auto model_of = [&](Array<SampledRow> &lives) {
        const Sampling sampling{static_cast<double>(lives.size()), 1 - unseen, sample.sampling().touch};
        const auto *model = host.create<SpanSample>(host, std::span(lives.begin(), lives.size()), sampling);
        lives.release();
        return model;
    };
    seen_once_ = model_of(once);
    seen_often_ = model_of(often);
    histories.release();
}

// Step 5, equations 4.1 and 4.5: MSUR.
double Histories::living_in(const Span &time_filter, double keys) const
{
    const double often = seen_often_->size();
    const double rare =
        complete_ || seen_once_->size() == 0 ? seen_once_->size() : std::max(seen_once_->size(), keys - often);
    return often * seen_often_->fraction_in(time_filter) + rare * seen_once_->fraction_in(time_filter);
}

double histories_with_rows(double living, double rows, const KeySkew &skew, bool rows_avoid_each_other)
{
    // The more common the keys of a class, the fewer of them its rows have.
    const auto keys_in = [](const KeyClass &like) { return like.weight > 0 ? like.fraction / like.weight : 0; };
    double all_keys = 0;
    for (const KeyClass &like : skew)
        all_keys += keys_in(like);
    if (living <= 0 || all_keys <= 0)
        return std::min(living, rows);

    double histories = 0;
    for (const KeyClass &like : skew)
        if (const double keys = living * keys_in(like) / all_keys; keys > 0) {
            const double rows_per_key = rows * like.fraction / keys;
            histories +=
                keys * (rows_avoid_each_other ? std::min(1.0, rows_per_key) : -std::expm1(-rows_per_key));
        }
    return histories;
}

} // namespace temporal::core
