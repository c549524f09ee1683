// Periods as spans of real numbers, between which distances mean something. Keys keep only the order.
#pragma once

#include "core/estimate/arrival_model.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

// The line on which the periods of one form lie. Spans can be compared if their lines are equal.
class TimeUnit {
public:
    // Nothing for a type without distances, such as text.
    static std::optional<TimeUnit> of(const PeriodForm &form, List *expressions);

    bool operator==(const TimeUnit &) const = default;
    // Whether the values are dates or times, rather than numbers that may be anything.
    bool is_calendar() const { return kind_ == Kind::day || kind_ == Kind::microsecond; }
    RankOrder order() const;

    // Nothing for a row without a period. The span of a reversed period has a negative length.
    std::optional<core::Span> span_of(const Reading &reading) const;
    // The distance from an end to a start that follows it without a gap, for times of about this size.
    double touch(double magnitude) const;

private:
    enum class Kind : uint8 { integer, day, microsecond, real, numeric, address };

    explicit TimeUnit(Kind kind) : kind_(kind) {}
    bool is_discrete() const { return kind_ != Kind::real && kind_ != Kind::numeric; }
    double number_of(core::Tick key) const;

    Kind kind_;
};

// Reads spans from rows that are put into its slot. The expressions read them as Vars of OUTER_VAR.
class SpanReader {
public:
    SpanReader(const TimeUnit &line, const PeriodForm &form, List *expressions, TupleDesc columns);

    ExprContext *context() const { return context_; }
    TupleTableSlot *slot() const { return context_->ecxt_outertuple; }
    std::optional<core::Span> read() const { return line_.span_of(reader_.read(context_)); }

private:
    TimeUnit line_;
    PeriodReader reader_;
    ExprContext *context_;
};

// A context whose outer tuple is a virtual slot of these columns. It needs no clean-up.
ExprContext *context_for_rows(TupleDesc columns);

} // namespace temporal
