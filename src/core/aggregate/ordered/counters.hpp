// These two structures over the numbers below some size answer in logarithmic time.
#pragma once

#include <array>
#include <bit>

#include "core/base/array.hpp"

namespace temporal::core {

// A NumberSet has a bit for each number, and above them levels with a bit for each word that is not zero.
class NumberSet {
public:
    static constexpr uint32_t none = UINT32_MAX;

    explicit NumberSet(Host &host) : words_(host) {}

    void clear(size_t size)
    {
        size_t total = 0;
        levels_ = 0;
        do {
            // The spare word lets next() look just beyond the last number.
            level_starts_[levels_++] = total;
            total += size / 64 + 2;
            size = size / 64 + 1;
        } while (size > 1);
        words_.assign(total, 0);
    }

    void insert(uint32_t number)
    {
        for (size_t level = 0; level < levels_; level++, number /= 64)
            word(level, number / 64) |= uint64_t{1} << number % 64;
    }

    void erase(uint32_t number)
    {
        for (size_t level = 0; level < levels_; level++, number /= 64)
            if ((word(level, number / 64) &= ~(uint64_t{1} << number % 64)) != 0)
                break;
    }

    // Returns the least member from this number on, or none. The number must be at most the size.
    uint32_t next(uint32_t number) const
    {
        for (size_t level = 0; level < levels_; level++, number = number / 64 + 1) {
            const uint64_t later = word(level, number / 64) >> number % 64;
            if (later == 0)
                continue;
            for (number += std::countr_zero(later); level > 0;)
                number = number * 64 + std::countr_zero(word(--level, number));
            return number;
        }
        return none;
    }

    // Returns the members from 64 times the index on, as bits.
    uint64_t members_in(size_t index) const { return word(0, index); }
    void release() { words_.release(); }

private:
    uint64_t &word(size_t level, size_t index) const { return words_[level_starts_[level] + index]; }

    Array<uint64_t> words_;
    std::array<size_t, 6> level_starts_{};
    size_t levels_ = 0;
};

// PrefixSums is a Fenwick tree: node i, counted from 1, has the sum of the last (i & -i) of the first i
// counters.
class PrefixSums {
public:
    explicit PrefixSums(Host &host) : nodes_(host) {}

    void clear(size_t size) { nodes_.assign(size + 1, 0); }

    void add(size_t counter, int32_t amount)
    {
        for (size_t node = counter + 1; node < nodes_.size(); node += node & -node)
            nodes_[node] += amount;
    }

    // Returns the sum of the first so many counters.
    int32_t sum(size_t count) const
    {
        int32_t total = 0;
        for (; count > 0; count &= count - 1)
            total += nodes_[count];
        return total;
    }

    // Returns the greatest count below the size for which passes(count, sum(count)) holds, or 0, and that sum.
    // The test must hold up to some count, and not beyond.
    template <typename Passes>
    std::pair<size_t, int32_t> search(Passes passes) const
    {
        size_t count = 0;
        int32_t total = 0;
        for (size_t step = std::bit_floor(nodes_.size()); step > 0; step /= 2) {
            if (count + step + 1 < nodes_.size() && passes(count + step, total + nodes_[count + step])) {
                count += step;
                total += nodes_[count];
            }
        }
        return {count, total};
    }

    void release() { nodes_.release(); }

private:
    Array<int32_t> nodes_;
};

} // namespace temporal::core
