// Converts the ranges of one type to periods, and back.
#pragma once

#include "pg/internals/range_layout.hpp"
#include "pg/period/time_type.hpp"

namespace temporal {

class RangeCodec {
public:
    explicit RangeCodec(Oid range_type);

    TypeCacheEntry *type() const { return type_; }
    Scale scale() const { return scale_; }
    // Returns whether this is a user's type with a canonical function, which may find a period to be empty.
    bool has_own_canonical_form() const { return !discrete_ && OidIsValid(type_->rng_canonical_finfo.fn_oid); }

    // Returns nothing for an empty range. On the rank scale the ticks are Datums, perhaps in the current memory
    // context.
    std::optional<core::Period> period_of(Datum range) const
    {
        if (std::array<core::Tick, 2> bounds{};
            has_integer_bounds() && read_half_open(range, bounds) == BoundsKind::both)
            return core::Period{core::before(bounds[0]), core::before(bounds[1])};
        return period_of_any(range);
    }

    bool has_integer_bounds() const { return width_ != 0; }
    bool is_discrete() const { return discrete_; }

    // Reads the usual ranges in place. The type must have integer bounds.
    BoundsKind read_half_open(Datum range, std::array<core::Tick, 2> &bounds) const
    {
        assert(has_integer_bounds());
        return read_half_open_range(range, width_, bounds);
    }

    core::Period period_between(const RangeBound &lower, const RangeBound &upper) const;

    // Returns whether the type's constructor would raise an error while making these bounds canonical.
    bool overflows(const RangeBound &lower, const RangeBound &upper) const;

    // Builds the range of a period that is not empty, in the space if it can, and else in the current memory
    // context.
    [[gnu::always_inline]] Datum range_of(const core::Period &period, RangeSpace &space) const
    {
        assert(!period.empty() && scale_ != Scale::rank);
        if (width_ != sizeof(int64) || has_own_canonical_form() || core::is_after(period.start) ||
            core::is_after(period.end) || period.end >= core::no_end)
            return range_of_any(period, space);
        return write_half_open_range(type_->type_id, {core::tick_at(period.start), core::tick_at(period.end)},
                                     space);
    }

    // Builds a range by the server's function. value_at(tick) gives the value of a bound.
    template <typename ValueAt>
    Datum range_of_values(const core::Period &period, ValueAt value_at) const
    {
        const auto bound = [&](core::Cut cut, bool lower) {
            const bool infinite = cut == (lower ? core::no_start : core::no_end);
            return RangeBound{infinite ? Datum{0} : value_at(core::tick_at(cut)), infinite,
                              !infinite && core::is_after(cut) != lower, lower};
        };
        return RangeTypePGetDatum(
            compat::make_range(type_, bound(period.start, true), bound(period.end, false)));
    }

private:
    std::optional<core::Period> period_of_any(Datum range) const;
    Datum range_of_any(const core::Period &period, RangeSpace &space) const;
    bool steps_up(const RangeBound &bound) const;

    TypeCacheEntry *type_;
    Scale scale_;
    bool discrete_; // The type is int4range, int8range or daterange.
    int width_;     // A bound has so many bytes if we read and write it ourselves. Otherwise this is 0.
};

} // namespace temporal
