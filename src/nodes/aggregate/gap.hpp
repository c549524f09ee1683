// A Gap is the second argument of island(): the longest hole that an island goes on across.
#pragma once

#include "core/aggregate/spec.hpp"
#include "nodes/aggregate/fixed_value.hpp"
#include "nodes/common/inputs.hpp"
#include "pg/period/calendar.hpp"

namespace temporal::aggregate {

class Gap final : public core::Tolerance {
public:
    Gap(Expr *gap, const RangeCodec &codec, const Inputs &inputs, PlanState *parent);

    // Evaluates the gap, and raises an error if it is NULL, negative, or a part of a day for dates.
    void evaluate();
    bool bridges(const core::Period &hole) override;

private:
    void read_interval(const Interval &interval);
    bool bridges_numerics(const core::Period &hole) const;

    FixedValue expression_;
    const RangeCodec &codec_;
    const Inputs &inputs_;
    TimeType bounds_;
    MemoryContext scratch_;

    Datum value_ = 0;
    bool is_zero_ = false;
    bool is_infinite_ = false;
    std::optional<Stride> stride_;
    // The length of a month or a local day depends on when it begins. The gap is always within these limits.
    core::Int128 shortest_ = 0;
    core::Int128 longest_ = 0;
};

} // namespace temporal::aggregate
