#include "core/base/sort.hpp"

#include <array>

namespace temporal::core {

namespace {

constexpr size_t insertion_limit = 24;
constexpr int max_digit_bits = 11;
constexpr int max_passes = 3;

void insertion_sort(uint64_t *words, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const uint64_t word = words[i];
        size_t place = i;
        for (; place > 0 && words[place - 1] > word; place--)
            words[place] = words[place - 1];
        words[place] = word;
    }
}

// This is not inlined, so that its counters are off the stack when radix_sort recurses.
[[gnu::noinline]] void distribute(const uint64_t *from, uint64_t *to, size_t count, int shift, int digit_bits)
{
    const uint64_t mask = (uint64_t{1} << digit_bits) - 1;
    std::array<uint32_t, 1 << max_digit_bits> places;
    std::fill_n(places.begin(), mask + 1, 0);
    for (size_t i = 0; i < count; i++)
        places[from[i] >> shift & mask]++;
    uint32_t total = 0;
    for (size_t digit = 0; digit <= mask; digit++)
        total += std::exchange(places[digit], total);
    for (size_t i = 0; i < count; i++)
        to[places[from[i] >> shift & mask]++] = from[i];
}

int bits_between(uint64_t low, uint64_t high)
{
    return static_cast<int>(std::bit_width(high - low));
}

} // namespace

int Extent::bits() const
{
    return bits_between(low_.group, high_.group) + bits_between(low_.tick, high_.tick) +
           bits_between(low_.side, high_.side);
}

Extent::Packer Extent::packer(int kept_bits) const
{
    assert(kept_bits <= 63 && kept_bits <= bits());
    const auto take = [&](uint64_t low, uint64_t high) {
        const int all = bits_between(low, high);
        const int kept = std::min(all, kept_bits);
        kept_bits -= kept;
        return kept > 0 ? Packer::Field{low, uint64_t{1} << kept_bits, all - kept} : Packer::Field{};
    };
    Packer packer;
    packer.group_ = take(low_.group, high_.group);
    packer.tick_ = take(low_.tick, high_.tick);
    packer.side_ = take(low_.side, high_.side);
    return packer;
}

void radix_sort(Host &host, uint64_t *words, uint64_t *scratch, size_t count, int low_bit)
{
    if (count <= insertion_limit) {
        insertion_sort(words, count);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= words[i] ^ words[0];
    varying = varying >> low_bit << low_bit;
    if (varying == 0)
        return;

    // If many bits vary, the top ones are enough to tell most words apart. The ties are sorted afterwards.
    const int top_bit = static_cast<int>(std::bit_width(varying));
    const int bottom_bit = std::countr_zero(varying);
    const int widest_digit = std::min(max_digit_bits, static_cast<int>(std::bit_width(count)));
    const int bits = std::min(top_bit - bottom_bit, max_passes * widest_digit);
    const int passes = (bits + widest_digit - 1) / widest_digit;
    const int digit_bits = (bits + passes - 1) / passes;
    const int first_bit = top_bit - bits;

    uint64_t *from = words;
    uint64_t *to = scratch;
    for (int pass = 0; pass < passes; pass++) {
        host.check_interrupts();
        distribute(from, to, count, first_bit + pass * digit_bits, digit_bits);
        std::swap(from, to);
    }
    if (from != words)
        std::copy_n(from, count, words);
    if (first_bit > bottom_bit)
        for_each_tie(words, count, first_bit, [&](size_t begin, size_t tied) {
            radix_sort(host, words + begin, scratch, tied, low_bit);
        });
}

} // namespace temporal::core
