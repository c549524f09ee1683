// Reads the periods of rows from their values, as a PeriodForm says.
#pragma once

#include "core/rows/row.hpp"
#include "pg/base/expressions.hpp"
#include "pg/base/vectors.hpp"
#include "pg/period/period_form.hpp"
#include "pg/period/range_codec.hpp"

namespace temporal {

struct Reading {
    enum Kind : uint8 {
        none,     // The row matches nothing.
        exact,    // The bounds decide what the row matches.
        doubtful, // The bounds only narrow down the candidates, which need a recheck.
    };

    Kind kind = none;
    // The bounds may be reversed. On the rank scale the ticks are Datums, which may be in the current memory
    // context.
    core::Period bounds{};
    // A valueless bound lies at an end of the time line. Its tick stands for no value, and must not be ranked.
    bool valueless_start = false;
    bool valueless_end = false;

    // On the rank scale, these say whether the tick of a bound is a Datum.
    bool has_start_value() const { return kind != none && !valueless_start && is_on_line(bounds.start); }
    bool has_end_value() const { return kind != none && !valueless_end && is_on_line(bounds.end); }
    static bool is_on_line(core::Cut cut) { return cut != core::no_start && cut != core::no_end; }
};

// A row with this reading meets every row of its key, and the conditions as written decide.
inline constexpr Reading meets_all{Reading::doubtful, {core::no_start, core::no_end}};

class PeriodReader {
public:
    // These are the values of the expressions.
    using Operands = std::span<const Vector>;

    // Only the types of the expressions count. The node, if there is one, has the name for a reversed row.
    PeriodReader(const PeriodForm &form, const RankOrder &order, List *expressions,
                 const PlanState *node = nullptr);

    Reading read(Operands operands, size_t row) const;
    // Sets the period and flags of the rows that have usual bounds, much faster than read() would. Returns the
    // other rows.
    Selection read_usual(Operands operands, Selection rows, core::Row *headers, SelectionSpace &others) const;

private:
    // An Extreme is the value of one Endpoint, before its rule for NULL is applied.
    struct Extreme {
        bool found = false;
        bool met_null = false;
        bool unbounded = false;
        core::Tick tick = 0;
    };

    // All rows with usual bounds differ from one of two models only in their ticks.
    struct Models {
        core::Row closed;              // This is the row from 0 to 0, had it been a usual one.
        std::optional<core::Row> open; // This is the row from 0 that has a NULL end, if that means no end.
        uint64 least_length;
        core::Tick lowest;
        core::Tick highest;
    };

    std::optional<Models> make_models() const;
    template <typename ReadBounds>
    Selection copy_models(Selection rows, core::Row *headers, SelectionSpace &others,
                          ReadBounds read_bounds) const;
    Extreme read_extreme(const Endpoint &endpoint, int direction, Operands operands, size_t row) const;
    Reading read_bounds(Extreme start, Extreme end) const;
    Reading read_range(NullableDatum range) const;
    Reading read_multirange(NullableDatum value) const;
    Reading read_constructor(NullableDatum start, NullableDatum end) const;
    Reading read_void(bool is_null) const;
    int compare(core::Tick a, core::Tick b) const;

    PeriodForm form_;
    const PlanState *node_;
    std::span<std::optional<Scale>> offset_scales_; // An operand that is an interval has none.
    std::optional<RangeCodec> codec_;
    SortSupport rank_order_ = nullptr;
    std::optional<Models> models_;
};

SortSupport make_sort_support(const RankOrder &order);

} // namespace temporal
