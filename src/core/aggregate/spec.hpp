// This file says what a temporal aggregation is asked to do.
//
// The bounds of a group's rows divide time into pieces. Within a piece the same rows are valid, and a piece in
// which there are any is a result:
//
//     rows     a |-------------|
//              b       |----|        c |---|
//     pieces     |--a--|-ab-|a-|       |-c-|
#pragma once

#include <optional>
#include <span>

#include "core/aggregate/ordered/row_order.hpp"
#include "core/base/algorithms.hpp"
#include "core/rows/groups.hpp"
#include "core/states/native.hpp"

namespace temporal::core {

// A StateStack holds the states of the aggregates that only the caller can compute. It starts empty.
class StateStack {
public:
    // Pushes a copy of the top state, or the state of no rows if the stack is empty.
    virtual void push() = 0;
    virtual void add(const Row &row) = 0;
    virtual void pop() = 0;
    // Reports that a native sum of floats has overflowed, and does not return.
    virtual void overflow() = 0;

protected:
    ~StateStack() = default;
};

// MovingStates are the caller's states of the aggregates that have an inverse function. Rows enter and leave
// them as time passes. The StateStack has these aggregates too, and leaves them alone from a successful begin()
// until end().
class MovingStates {
public:
    // Each of these returns false if the inverse functions cannot be relied on for the rest of the block.
    virtual bool begin(RowSpan block) = 0;
    virtual bool add(const Row &row) = 0;
    virtual bool remove(const Row &row) = 0;
    virtual void end() = 0;

protected:
    ~MovingStates() = default;
};

// A Tolerance says whether an island goes on across a hole, which is a period that none of its rows covers.
class Tolerance {
public:
    virtual bool bridges(const Period &hole) = 0;

protected:
    ~Tolerance() = default;
};

enum class Product : uint8_t {
    states,          // Each piece comes once, with its aggregates.
    members,         // Each piece comes once for each of its rows.
    ordered_members, // The same, with the rows of a piece in the first of the orders.
    ranks,           // Each row comes once for each period in which its ranks in the first order stay the same.
    islands,         // Each island comes once, with its aggregates.
    island_members,  // Each row comes once, with the period of its island.
    layers,          // Rows with a height are stacked, as layers.hpp describes.
};

// A StateSpec lists aggregates that take the same rows, in any order.
struct StateSpec {
    std::span<const NativeAggregate> natives;
    StateStack *stack = nullptr;
    bool has_general_states = false; // If so the stack needs every row, and otherwise only wide decimals.
    MovingStates *moving = nullptr;
    bool sweeps = true; // Otherwise even the states that rows can be taken out of go to the tree.
    // If this is set, each row brings its native states along, from this word on: see input/tally.hpp.
    std::optional<uint32_t> states_word{};

    size_t decimals() const { return std::ranges::count(natives, WordType::decimal, &NativeAggregate::type); }
    bool has_any() const { return !natives.empty() || has_general_states; }
    bool uses_stack() const { return has_general_states || moving != nullptr || decimals() > 0; }

    template <NativeKind kind>
    Accumulator input_of(const Row &row, size_t native) const
    {
        if (states_word) [[unlikely]]
            return reinterpret_cast<const Accumulator *>(row.words() + *states_word)[native];
        return state_of<kind>(row, natives[native]);
    }
};

enum class RankKind : uint8_t { row_number, rank, dense_rank };
inline constexpr size_t rank_kinds = 3;

// An OrderSpec describes an aggregate or a window that reads the rows of a piece in some order.
struct OrderSpec {
    enum class Use : uint8_t {
        list,            // All rows are read.
        distinct_list,   // One of each set of peers is read.
        distinct_states, // One of each set of peers goes into `states`.
        selection,       // Rows are picked by their place, as `selection` says.
        mode,            // One of the largest set of peers is read.
        ranking,         // Rows get their places, as `ranking` says.
    };

    // The places that are asked for lie between these fractions of the rows, give or take so many rows.
    struct Selection {
        double least = 0;
        double greatest = 1;
        uint64_t margin = 0;
    };

    // A row is wanted only while its rank of one kind is at most the limit.
    struct Ranking {
        std::array<bool, rank_kinds> wanted{};
        RankKind limited = RankKind::row_number;
        int64_t limit = INT64_MAX;
    };

    Use use;
    RowOrder order{};
    StateSpec states{};
    Selection selection{0, 1, 0};
    Ranking ranking{{}, RankKind::row_number, INT64_MAX};
};

// An InputOrder is what the caller guarantees of the order in which the rows come.
struct InputOrder {
    // The rows that this finds equal are consecutive, and form a run. Without it, all rows are one run.
    KeyEquality *same_run = nullptr;
    bool by_all_keys = false; // A run is one group.
    bool by_start = false;    // The rows of a run are in order of their first ticks.

    bool streams() const { return same_run != nullptr || by_start; }
};

class Seams;

struct AggregateSpec {
    AggregateAlgorithm algorithm = AggregateAlgorithm::sweep;
    Product product = Product::states;
    RowSource *source = nullptr;
    RowFormat format{};
    Keys keys{};
    double expected_rows = 0;
    StateSpec states{};
    std::span<const OrderSpec> orders{};
    size_t disorder = 0;       // This is the k of ktree.
    bool tallies = false;      // Many rows are expected to share their bounds.
    double expected_depth = 1; // So many rows of a group are expected to be valid at once.

    Tolerance *tolerance = nullptr;
    // If this is set, a group's rows do not overlap, and an island ends where a row is unlike the one before.
    KeyEquality *alike = nullptr;
    // The results keep the order of the runs. Within a group, pieces and islands always come in order of time.
    InputOrder input_order{};
    bool is_adapted = false; // The rows have been through Aggregation::adapt_source().
    Seams *seams = nullptr;  // The rows are a slice, whose islands or ranks may go on in another.

    // Rows get two more words, their first tick and a number of their own, for an order to break ties with.
    bool numbers_rows() const { return product == Product::ranks || product == Product::ordered_members; }
    bool finds_islands() const { return product == Product::islands || product == Product::island_members; }
    // Returns whether a row with this start would join an island that has this end.
    bool reaches(Cut end, Cut start) const
    {
        return start <= end || (tolerance != nullptr && tolerance->bridges({end, start}));
    }
};

// This points at the native states of one result.
struct NativeStates {
    const Accumulator *first = nullptr;
    size_t stride = 1;

    const Accumulator &operator[](size_t aggregate) const { return first[aggregate * stride]; }
};

class OrderedState;

// A result lasts until the next is asked for. Its general states are on top of the StateStack.
struct AggregateResult {
    // This is the row itself if the product lists rows, and else any row of the group.
    const Row *row = nullptr;
    Period period{};
    NativeStates natives{};          // For Product::ranks, these are the ranks, by RankKind.
    OrderedState *ordered = nullptr; // There is one for each order.
};

struct AggregateStats {
    uint64_t batches = 0;
    uint64_t partitions = 0; // For dip, this is the most that any group had.
    uint64_t late_rows = 0;  // For ktree, this counts the rows that were further out of order than k.
    uint64_t tree_nodes = 0; // The largest tree over the pieces of a block had so many nodes.
    uint64_t numbered_rows = 0;
};

} // namespace temporal::core
