#include "functions/grids.hpp"

#include "pg/base/expressions.hpp"
#include "pg/period/calendar.hpp"

namespace temporal {

namespace {

// Counts the pieces of a range whose upper bound lies this many steps beyond the first cut.
double count_pieces(double steps, const RangeBound &upper)
{
    return upper.inclusive ? std::floor(steps) + 2 : std::ceil(steps) + 1;
}

Stride stride_of(const Request &request)
{
    if (request.axis.kind == TimeKind::calendar)
        return Stride(*DatumGetIntervalP(request.step), request.zone);
    return Stride(request.axis.to_integer(request.step));
}

// This grid serves integers, dates and times. It computes in 128 bits, since a cut may lie beyond the end of
// the type.
class IntegerGrid final : public Grid {
public:
    explicit IntegerGrid(const Request &request)
        : axis_(request.axis), stride_(stride_of(request)), unit_(axis_.subtype == DATEOID ? USECS_PER_DAY : 1),
          origin_(request.has_local_origin ? from_local(position(request.origin), request.zone)
                                           : position(request.origin)),
          end_(position(request.bounds.upper.val) - !request.bounds.upper.inclusive),
          n_(first_beyond(position(request.bounds.lower.val)))
    {
    }

    std::optional<Datum> next(Datum last) override
    {
        // Two cuts coincide where a time zone has left out a whole day.
        int128 cut;
        do
            cut = stride_.add(origin_, n_++);
        while (cut <= position(last));

        if (cut > end_)
            return std::nullopt;
        return Axis::from_integer(static_cast<int64>(unit_ == 1 ? cut : cut / unit_));
    }

    double count() const override { return static_cast<double>(first_beyond(end_) - n_ + 1); }

private:
    int128 position(Datum value) const { return int128{axis_.to_integer(value)} * unit_; }

    int128 first_beyond(int128 limit) const
    {
        int128 guess = floor_divide(limit - origin_, stride_.mean_length());
        while (stride_.add(origin_, guess) > limit)
            guess--;
        while (stride_.add(origin_, guess) <= limit)
            guess++;
        return guess;
    }

    Axis axis_;
    Stride stride_;
    int64 unit_;
    int128 origin_;
    int128 end_; // This is the last position within the range.
    int128 n_;
};

// Sums of numerics are exact, so here repeated addition does not drift.
class NumericGrid final : public Grid {
public:
    explicit NumericGrid(const Request &request)
        : upper_(request.bounds.upper), step_(DatumGetNumericCopy(request.step))
    {
        Datum lower = request.bounds.lower.val;
        Datum steps = DirectFunctionCall2(
            numeric_div_trunc, DirectFunctionCall2(numeric_sub, lower, request.origin), NumericGetDatum(step_));
        Datum nearest = DirectFunctionCall2(numeric_add, request.origin,
                                            DirectFunctionCall2(numeric_mul, steps, NumericGetDatum(step_)));
        first_ = compare(nearest, lower) > 0 ? DatumGetNumeric(nearest) : add_step(nearest);
    }

    std::optional<Datum> next(Datum last) override
    {
        Numeric cut = started_ ? add_step(last) : first_;
        started_ = true;
        if (cut == nullptr)
            return std::nullopt;

        int order = compare(NumericGetDatum(cut), upper_.val);
        if (order > 0 || (order == 0 && !upper_.inclusive))
            return std::nullopt;
        return NumericGetDatum(cut);
    }

    double count() const override
    {
        if (first_ == nullptr)
            return 1;
        bool overflow = false;
        Numeric rest = numeric_sub_opt_error(DatumGetNumeric(upper_.val), first_, &overflow);
        Numeric steps = overflow ? nullptr : numeric_div_opt_error(rest, step_, &overflow);
        if (overflow)
            return get_float8_infinity();
        return count_pieces(
            DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(steps))), upper_);
    }

private:
    static int compare(Datum a, Datum b) { return DatumGetInt32(DirectFunctionCall2(numeric_cmp, a, b)); }

    // Returns null beyond the end of the type.
    Numeric add_step(Datum value) const
    {
        bool overflow = false;
        return numeric_add_opt_error(DatumGetNumeric(value), step_, &overflow);
    }

    RangeBound upper_;
    Numeric step_;
    Numeric first_;
    bool started_ = false;
};

class FloatGrid final : public Grid {
public:
    explicit FloatGrid(const Request &request)
        : axis_(request.axis), upper_(request.bounds.upper), step_(axis_.to_float(request.step)),
          origin_(axis_.to_float(request.origin))
    {
        double lower = axis_.to_float(request.bounds.lower.val);
        n_ = static_cast<int64>(steps_to(lower));
        while (cut_at(n_) > lower)
            n_--;
        while (cut_at(n_) <= lower)
            n_++;
    }

    std::optional<Datum> next(Datum last) override
    {
        // Neighbouring cuts can round to the same value.
        double cut;
        do
            cut = cut_at(n_++);
        while (cut <= axis_.to_float(last));

        double end = axis_.to_float(upper_.val);
        if (cut > end || (cut == end && !upper_.inclusive))
            return std::nullopt;
        return axis_.from_float(cut);
    }

    double count() const override
    {
        return count_pieces(steps_to(axis_.to_float(upper_.val)) - static_cast<double>(n_), upper_);
    }

private:
    // We divide first, since the difference could overflow.
    double steps_to(double value) const { return value / step_ - origin_ / step_; }

    double cut_at(int64 index) const
    {
        auto steps = static_cast<double>(index);
        double offset = steps * step_;
        double cut = std::isinf(offset) ? 2 * (origin_ / 2 + steps * (step_ / 2)) : origin_ + offset;
        return axis_.to_float(axis_.from_float(cut));
    }

    Axis axis_;
    RangeBound upper_;
    double step_;
    double origin_;
    int64 n_;
};

// A step that is lost in rounding, anywhere from the origin to the bounds, does not advance.
bool float_step_advances(const Request &request)
{
    const Axis &axis = request.axis;
    double step = axis.to_float(request.step);

    return std::ranges::all_of(std::array{request.origin, request.bounds.lower.val, request.bounds.upper.val},
                               [&](Datum value) {
                                   double magnitude = std::abs(axis.to_float(value));
                                   return axis.to_float(axis.from_float(magnitude + step)) > magnitude;
                               });
}

} // namespace

Grid *make_grid(const Request &request)
{
    switch (request.axis.kind) {
    case TimeKind::numeric:
        return create<NumericGrid>(request);
    case TimeKind::floating:
        return create<FloatGrid>(request);
    default:
        return create<IntegerGrid>(request);
    }
}

bool step_advances(const Request &request)
{
    switch (request.axis.kind) {
    case TimeKind::numeric:
        return DatumGetBool(
            DirectFunctionCall2(numeric_gt, request.step, NumericGetDatum(int64_to_numeric(0))));
    case TimeKind::floating:
        return float_step_advances(request);
    default:
        return stride_of(request).advances();
    }
}

} // namespace temporal
