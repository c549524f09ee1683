// Sorts item numbers by SortPosition, with a stable radix sort.
//
// A position has 98 bits, but few of them vary in one input. Those that do are packed above the item's number
// into a single word, and words are sorted. If they do not all fit, the items that tie are packed again, among
// themselves; so one far-off value, such as -infinity, costs one more round and no more.
#pragma once

#include <bit>

#include "core/base/array.hpp"
#include "core/base/period.hpp"

namespace temporal::core {

// Sorts by the bits from low_bit up. The bits below must be in ascending order already.
void radix_sort(Host &host, uint64_t *words, uint64_t *scratch, size_t count, int low_bit);

// Calls visit(begin, count) for each run of two or more words that agree from low_bit up.
template <typename Visit>
void for_each_tie(const uint64_t *words, size_t count, int low_bit, Visit visit)
{
    for (size_t begin = 0, end = 1; end < count; begin = end++) {
        while (end < count && (words[begin] ^ words[end]) >> low_bit == 0)
            end++;
        if (end - begin > 1)
            visit(begin, end - begin);
    }
}

// An Extent is the box that some positions lie in, within which each can be packed into fewer bits.
class Extent {
public:
    // A Packer turns a position in the box into its most significant varying bits.
    class Packer {
    public:
        uint64_t operator()(const SortPosition &position) const
        {
            return group_.place(position.group) | tick_.place(position.tick) | side_.place(position.side);
        }

    private:
        friend Extent;

        struct Field {
            uint64_t low = 0;
            uint64_t scale = 0;
            int dropped = 0;

            uint64_t place(uint64_t value) const { return ((value - low) >> dropped) * scale; }
        };

        Field group_, tick_, side_;
    };

    // There must be at least one position.
    template <typename PositionAt>
    Extent(size_t count, PositionAt position_at)
    {
        assert(count > 0);
        SortPosition low = position_at(0);
        SortPosition high = low;
        const auto widen = [&](const SortPosition &position) {
            low = {std::min(low.group, position.group), std::min(low.tick, position.tick),
                   low.side & position.side};
            high = {std::max(high.group, position.group), std::max(high.tick, position.tick),
                    high.side | position.side};
        };
        size_t i = 1;
        for (; i < count && !(position_at(i) < position_at(i - 1)); i++)
            widen(position_at(i));
        in_order_ = i == count;
        for (; i < count; i++)
            widen(position_at(i));
        low_ = low;
        high_ = high;
    }

    bool in_order() const { return in_order_; }
    int bits() const;
    // Returns a packer that keeps kept_bits bits, which must be at most 63 and at most bits().
    Packer packer(int kept_bits) const;

private:
    SortPosition low_{};
    SortPosition high_{};
    bool in_order_;
};

class Sorter {
public:
    explicit Sorter(Host &host) : host_(&host), words_(host), scratch_(host) {}

    // Orders the numbers below count by position_of(number).
    template <typename PositionOf>
    void sort(size_t count, PositionOf position_of)
    {
        assert(count <= UINT32_MAX);
        number_bits_ = std::max(1, static_cast<int>(std::bit_width(count)));
        words_.resize(count);
        if (count > 0)
            sort_words(words_.begin(), count, position_of, [](size_t i) { return i; });
    }

    // Returns the number of the item at this rank.
    uint32_t operator[](size_t rank) const { return number_in(words_[rank]); }

    void release()
    {
        words_.release();
        scratch_.release();
    }

private:
    uint32_t number_in(uint64_t word) const { return word & ((uint64_t{1} << number_bits_) - 1); }

    // Fills the words with the item numbers that number_at() gives, sorted by their positions.
    template <typename PositionOf, typename NumberAt>
    void sort_words(uint64_t *words, size_t count, PositionOf position_of, NumberAt number_at)
    {
        const int number_bits = number_bits_;
        const Extent extent(count, [&](size_t i) { return position_of(number_at(i)); });
        const int kept_bits = extent.in_order() ? 0 : std::min(extent.bits(), 64 - number_bits);
        const Extent::Packer pack = extent.packer(kept_bits);
        for (size_t i = 0; i < count; i++) {
            const uint64_t number = number_at(i);
            words[i] = pack(position_of(number)) << number_bits | number;
        }
        if (extent.in_order())
            return;
        host_->check_interrupts();
        scratch_.reserve(count);
        radix_sort(*host_, words, scratch_.begin(), count, number_bits);
        if (kept_bits < extent.bits())
            sort_ties(words, count, position_of);
    }

    template <typename PositionOf>
    void sort_ties(uint64_t *words, size_t count, PositionOf position_of)
    {
        for_each_tie(words, count, number_bits_, [&](size_t begin, size_t tied) {
            sort_words(words + begin, tied, position_of,
                       [this, ties = words + begin](size_t i) { return number_in(ties[i]); });
        });
    }

    Host *host_;
    Array<uint64_t> words_;
    Array<uint64_t> scratch_;
    int number_bits_ = 1;
};

} // namespace temporal::core
