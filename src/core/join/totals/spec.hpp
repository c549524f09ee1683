// What a join that computes totals is asked to do, and what it gives back.
//
// A total is the native state of an aggregate over the pairs of one probe. Build rows may fall into classes,
// and a probe then has its totals for each class apart.
#pragma once

#include <span>

#include "core/join/spec.hpp"
#include "core/states/native.hpp"

namespace temporal::core {

using RowList = std::span<Row *const>;

// A Total has an input in the rows of each side, and a pair adds nothing if either is NULL. One of them is the
// aggregate's argument. The other is of the kind count, and stands for a filter.
struct Total {
    static constexpr NativeAggregate every_row{NativeKind::count, WordType::int64, 0, 0, 0};

    BySide<NativeAggregate> inputs{every_row, every_row};
    Side argument_side = build_side;
};

// A label is some of a row's columns, of which the core only learns whether they are equal.
class Labels {
public:
    virtual uint64_t hash(Side side, const Row &row) = 0;
    virtual bool equal(Side side, const Row &row, const Row &build) = 0;

protected:
    ~Labels() = default;
};

struct TotalsSpec {
    // The join must be an inner or a left join. Its algorithm is not used, and it has no condition but the
    // exclusion.
    JoinSpec join;
    std::span<const Total> totals;
    Labels *classes = nullptr; // Build rows with equal labels are of one class.
    // Rows with equal labels are no pair. No total may then be a sum of the build side's floats.
    Labels *exclusion = nullptr;
    Side read_first = build_side; // This should be the smaller side.
    bool needs_build_rows = true; // Otherwise totals may come without one. There are then no classes.

    bool pads() const { return join.inputs[probe_side].yield == Yield::unmatched; }
};

// These flags of a row mean something in this folder only.
inline constexpr auto has_odd_value = Row::Flag{1 << 12}; // No state can hold one of the row's values.
inline constexpr auto has_partner = Row::Flag{1 << 13};   // The probe needs no padding.
inline constexpr auto summary = Row::Flag{1 << 14};       // The build row stands for many: see sums.hpp.
inline constexpr auto resting = Row::Flag{1 << 15};       // See spilled/carried_rows.hpp.
// Such a row meets its partners one at a time.
inline constexpr auto irregular = Row::Flag{has_odd_value | Row::inexact};

// Results come a vector at a time, and last until the next is asked for. A vector has either totals, or pairs
// and padded rows as an ordinary join gives them. A probe may come many times, and with the same class again;
// each of its pairs is in exactly one result.
struct TotalsResults {
    // With totals, the build row is some row of the key and class.
    JoinResults rows;
    bool has_totals = false;
    uint64_t pairs = 0; // The totals stand for so many in all, and each for at least one.
    // This is set for a result if its probe is known to have no other.
    std::array<bool, JoinResults::capacity> is_sole;
    Accumulator *states = nullptr;
    size_t width = 0;
    size_t most_totals = 0;

    // Returns the states of a result, one for each of the spec's totals.
    Accumulator *states_of(size_t result) const { return states + result * width; }

    void clear(bool for_totals)
    {
        rows.count = pairs = 0;
        has_totals = for_totals;
        is_sole.fill(false);
    }

    // The states are filled in afterwards. `is_last` says that only carried probes have more results to come.
    void add_totals(Row &probe, const Row *build, int64_t partners, bool is_last)
    {
        is_sole[rows.count] = is_last && !probe.is(has_partner) && !probe.is(Row::carried);
        probe.flags |= has_partner;
        pairs += partners;
        rows.add(probe_side, &probe, build);
    }
};

} // namespace temporal::core
