// The model needs periods as spans of real numbers, between which distances mean something. Ticks keep only the
// order.
#pragma once

#include "core/estimate/arrival_model.hpp"
#include "pg/period/period_reader.hpp"
#include "statistics/operand.hpp"

namespace temporal {

// The periods of one form are measured in one unit. Spans can be compared if their units are equal.
class TimeUnit {
public:
    // Returns nothing for a type without distances, such as text.
    static std::optional<TimeUnit> of(const PeriodForm &form, List *expressions);

    bool operator==(const TimeUnit &) const = default;
    // Tells whether the values are dates or times, rather than numbers that may be anything.
    bool is_calendar() const { return kind_ == TimeKind::calendar; }
    RankOrder order() const;

    // Returns nothing for a row without a period. The span of a reversed period has a negative length.
    std::optional<core::Span> span_of(const Reading &reading) const;
    // Returns the distance from an end to a start that follows it without a gap, for times of about this size.
    double touch(double magnitude) const;

private:
    TimeUnit(TimeKind kind, bool in_days) : kind_(kind), in_days_(in_days) {}
    bool is_discrete() const { return kind_ != TimeKind::floating && kind_ != TimeKind::numeric; }
    double number_of(core::Tick tick) const;

    TimeKind kind_;
    bool in_days_;
};

// Reads spans from rows that are put into its slot. The expressions read them as Vars of OUTER_VAR.
class SpanReader {
public:
    SpanReader(const TimeUnit &unit, const PeriodForm &form, List *expressions, TupleDesc columns);

    ExprContext *context() const { return context_; }
    TupleTableSlot *slot() const { return context_->ecxt_outertuple; }
    std::optional<core::Span> read() const;

private:
    TimeUnit unit_;
    PeriodReader reader_;
    std::span<Operand> operands_;
    std::span<NullableDatum> values_;
    std::span<Vector> vectors_; // Each has one row, which is in values_.
    ExprContext *context_;
};

// Returns a context whose outer tuple is a virtual slot of these columns. It needs no clean-up.
ExprContext *context_for_rows(TupleDesc columns);

} // namespace temporal
