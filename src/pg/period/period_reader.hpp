// Reads the period of the current row, as its PeriodForm says.
#pragma once

#include "core/rows/row.hpp"
#include "pg/base/operand.hpp"
#include "pg/internals/page_rows.hpp"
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
};

// A row with this reading meets every row of its key, and the conditions as written decide.
inline constexpr Reading meets_all{Reading::doubtful, {core::no_start, core::no_end}};

class PeriodReader {
public:
    PeriodReader(const PeriodForm &form, const RankOrder &order, List *expressions, PlanState *parent);

    Reading read(ExprContext *context) const
    {
        if (pair_.start >= 0) {
            const TupleTableSlot *row = context->ecxt_outertuple;
            const core::Tick start =
                static_cast<core::Tick>(row->tts_values[pair_.start] << pair_.shift) >> pair_.shift;
            const core::Tick end =
                static_cast<core::Tick>(row->tts_values[pair_.end] << pair_.shift) >> pair_.shift;
            if (!row->tts_isnull[pair_.start] && !row->tts_isnull[pair_.end] &&
                (start < end || pair_.start == pair_.end))
                return {Reading::exact, {core::before(start), core::before(end) + !form_.end.exclusive}};
        }
        if (form_.shape == Shape::range)
            return read_range(context);
        return read_any(context);
    }

    // Returns whether the periods of PlainRows can be read many at a time.
    bool reads_runs() const;
    // Sets the period of a stored row for each plain row from `first` on. It stops at a row that needs the
    // general path, and returns how many it has set.
    size_t read(core::RowSpan rows, const PlainRows &plain, size_t first) const;

private:
    // A ColumnPair is the usual form: two columns of one integer-like type, with the start included.
    struct ColumnPair {
        int start = -1;
        int end = -1;
        int shift = 0; // Shifting left and right by this extends the sign.
    };

    // An Extreme is the value of one Endpoint, before its rule for NULL is applied.
    struct Extreme {
        bool found = false;
        bool met_null = false;
        bool unbounded = false;
        core::Tick tick = 0;
    };

    Reading read_range(ExprContext *context) const
    {
        const NullableDatum range = operands_[0].evaluate(context);
        if (!range.isnull)
            if (const auto period = codec_->period_of(range.value))
                return {Reading::exact, *period};
        return read_void(range.isnull);
    }

    ColumnPair find_column_pair() const;
    Reading read_any(ExprContext *context) const;
    Reading read_bounds(ExprContext *context) const;
    Reading read_multirange(ExprContext *context) const;
    Reading read_constructor(ExprContext *context) const;
    Reading read_void(bool is_null) const;
    Extreme read_extreme(const Endpoint &endpoint, int direction, ExprContext *context) const;
    int compare(core::Tick a, core::Tick b) const;

    PeriodForm form_;
    std::span<Operand> operands_;
    std::optional<RangeCodec> codec_;
    SortSupport rank_order_ = nullptr;
    ColumnPair pair_;
};

SortSupport make_sort_support(const RankOrder &order);

} // namespace temporal
