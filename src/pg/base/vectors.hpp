// Rows travel a few hundred at a time, column by column, so that each step is a tight loop.
//
//     selection   0  2  3             A filter only shortens the selection. Every value keeps its place, and
//     vector      7  ?  1  NULL       the places that are not selected may hold anything.
#pragma once

#include "pg/base/memory.hpp"

namespace temporal {

// The rows of a heap page fit in one vector, and so do a join's results.
inline constexpr size_t vector_size = std::max<size_t>(MaxHeapTuplesPerPage, 256);

template <typename T>
using ByRow = std::array<T, vector_size>;

// A selection lists places in ascending order.
using Selection = std::span<const uint16>;

inline constexpr ByRow<bool> no_nulls{};
inline constexpr auto all_places = [] {
    ByRow<uint16> places{};
    for (size_t i = 0; i < places.size(); i++)
        places[i] = static_cast<uint16>(i);
    return places;
}();

inline Selection first_rows(size_t count)
{
    return Selection(all_places).first(count);
}

// Removes at most so many rows from the front of the selection, and returns them.
inline Selection take_front(Selection &rows, size_t most)
{
    const Selection front = rows.first(std::min(most, rows.size()));
    rows = rows.subspan(front.size());
    return front;
}

// Calls visit(place) for each row, in a plain loop if none is left out.
template <typename Visit>
[[gnu::always_inline]] inline void for_each_place(Selection rows, Visit visit)
{
    if (rows.data() == all_places.data()) {
        for (size_t i = 0; i < rows.size(); i++)
            visit(i);
    } else {
        for (const size_t i : rows)
            visit(i);
    }
}

class SelectionSpace {
public:
    // Returns the rows that pass the test. They may be this space's own.
    template <typename Test>
    Selection select(Selection rows, Test test)
    {
        size_t count = 0;
        for_each_place(rows, [&](size_t i) {
            places_[count] = static_cast<uint16>(i);
            count += static_cast<bool>(test(i));
        });
        return count == rows.size() ? rows : Selection(places_).first(count);
    }

private:
    ByRow<uint16> places_;
};

struct Vector {
    const Datum *values = nullptr;
    const bool *nulls = no_nulls.data();

    bool may_have_nulls() const { return nulls != no_nulls.data(); }
    NullableDatum operator[](size_t row) const { return {values[row], nulls[row]}; }
    bool is_true(size_t row) const { return !nulls[row] && DatumGetBool(values[row]); }

    Selection not_null_among(Selection rows, SelectionSpace &space) const
    {
        return may_have_nulls() ? space.select(rows, [&](size_t i) { return !nulls[i]; }) : rows;
    }
};

class VectorSpace {
public:
    // Starts on a vector in which nothing is NULL yet.
    void begin()
    {
        if (std::exchange(has_nulls_, false))
            nulls_.fill(false);
    }

    void set_null(size_t row)
    {
        values[row] = 0;
        nulls_[row] = has_nulls_ = true;
    }

    void set(size_t row, NullableDatum value)
    {
        values[row] = value.value;
        if (value.isnull)
            set_null(row);
    }

    Vector vector() const { return {values.data(), has_nulls_ ? nulls_.data() : no_nulls.data()}; }

    ByRow<Datum> values;

private:
    ByRow<bool> nulls_{};
    bool has_nulls_ = false;
};

class VectorSource {
public:
    // Fills the columns with the next rows, whose values last until the next call. Only the end is empty.
    virtual Selection next() = 0;
    // Forgets the rows at hand, since the plan that gives them is about to start over.
    virtual void restart() {}

    std::span<Vector> columns;

protected:
    ~VectorSource() = default;
};

} // namespace temporal
