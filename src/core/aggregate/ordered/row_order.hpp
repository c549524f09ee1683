// Orders rows by their columns, as an ORDER BY in an aggregate or a window does.
#pragma once

#include <span>

#include "core/base/sort.hpp"
#include "core/states/native.hpp"

namespace temporal::core {

// A ValueOrder orders the values of a column that only the caller can read. They are not NULL.
class ValueOrder {
public:
    enum class Prefix : uint8_t { none, rough, exact };

    // Returns a number that is no greater for a lesser value. If it is exact, it differs if the values do.
    virtual Tick prefix_of(const Row &row) = 0;
    virtual int compare(const Row &a, const Row &b) = 0;

    Prefix prefix = Prefix::none;

protected:
    ~ValueOrder() = default;
};

// This says where a row has the bit that makes a column NULL. By default there is none.
struct NullBit {
    uint16_t byte = 0;
    uint8_t mask = 0;

    bool is_set(const Row &row) const { return (reinterpret_cast<const uint8_t *>(&row)[byte] & mask) != 0; }
};

struct SortKey {
    uint32_t word = 0;
    NullBit null{};
    WordType type = WordType::int64;
    ValueOrder *values = nullptr; // Without it, the word is an integer of that type.
    bool descending = false;
    bool nulls_first = false;

    int compare(const Row &a, const Row &b) const;
};

struct RowOrder {
    std::span<const SortKey> keys{};
    size_t peer_keys = 0; // Rows that agree in so many keys are peers. The other keys only break ties.
    NullBit excluded{};   // A row in which this is set takes no part.
    NullBit repeated{};   // Nor does one in which this is: see input/repeats.hpp.
    bool then_by_start = false;

    // The row that stands for a backdrop has the columns of some other row.
    bool takes(const Row &row) const
    {
        return !excluded.is_set(row) && !repeated.is_set(row) && !row.is(Row::borrowed);
    }
    int compare(const Row &a, const Row &b) const
    {
        const int order = compare(keys, a, b);
        return order != 0 || !then_by_start ? order : (a.start() > b.start()) - (a.start() < b.start());
    }
    bool are_peers(const Row &a, const Row &b) const { return compare(keys.first(peer_keys), a, b) == 0; }

    static int compare(std::span<const SortKey> keys, const Row &a, const Row &b);
};

// An OrderSorter sorts row numbers, and keeps rows that tie in the order given. It sorts by the radix of one
// key at a time, and compares rows only where they are few or the key has no exact prefix.
class OrderSorter {
public:
    OrderSorter(Host &host, RowSpan rows)
        : host_(host), rows_(rows), sorter_(host), prefixes_(host), spare_(host)
    {
    }

    void sort(std::span<uint32_t> numbers, std::span<const SortKey> keys);
    void release();

private:
    void sort_by_comparing(std::span<uint32_t> numbers, std::span<const SortKey> keys);

    Host &host_;
    RowSpan rows_;
    Sorter sorter_;
    Array<Tick> prefixes_; // These are indexed by row number.
    Array<uint32_t> spare_;
};

} // namespace temporal::core
