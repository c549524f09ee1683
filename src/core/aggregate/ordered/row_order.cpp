#include "core/aggregate/ordered/row_order.hpp"

#include "core/base/merge_sort.hpp"

namespace temporal::core {

int SortKey::compare(const Row &a, const Row &b) const
{
    const int a_is_null = null.is_set(a);
    const int b_is_null = null.is_set(b);
    if ((a_is_null | b_is_null) != 0)
        return nulls_first ? b_is_null - a_is_null : a_is_null - b_is_null;
    if (values != nullptr)
        return descending ? values->compare(b, a) : values->compare(a, b);
    const int64_t x = integer_in(a.words()[word], type);
    const int64_t y = integer_in(b.words()[word], type);
    return descending ? (x < y) - (x > y) : (x > y) - (x < y);
}

int RowOrder::compare(std::span<const SortKey> keys, const Row &a, const Row &b)
{
    for (const SortKey &key : keys)
        if (const int order = key.compare(a, b); order != 0)
            return order;
    return 0;
}

void OrderSorter::sort(std::span<uint32_t> numbers, std::span<const SortKey> keys)
{
    constexpr size_t few_rows = 6;
    if (keys.empty() || numbers.size() < 2)
        return;
    const SortKey &key = keys[0];
    const ValueOrder::Prefix prefix = key.values != nullptr ? key.values->prefix : ValueOrder::Prefix::exact;
    spare_.resize(rows_.size());
    if (numbers.size() <= few_rows || prefix == ValueOrder::Prefix::none) {
        sort_by_comparing(numbers, keys);
        return;
    }

    prefixes_.resize(rows_.size());
    bool has_nulls = false;
    for (const uint32_t number : numbers) {
        host_.check_interrupts();
        const Row &row = rows_[number];
        const bool is_null = key.null.is_set(row);
        const Tick tick = is_null                 ? 0
                          : key.values != nullptr ? key.values->prefix_of(row)
                                                  : integer_in(row.words()[key.word], key.type);
        prefixes_[number] = key.descending ? ~tick : tick;
        has_nulls |= is_null;
    }
    const auto position_of = [&](uint32_t number) {
        return SortPosition{has_nulls && key.null.is_set(rows_[number]) != key.nulls_first, prefixes_[number]};
    };
    sorter_.sort(numbers.size(), [&](size_t i) { return position_of(numbers[i]); });
    for (size_t i = 0; i < numbers.size(); i++)
        spare_[i] = numbers[sorter_[i]];
    std::copy_n(spare_.begin(), numbers.size(), numbers.begin());

    if (prefix == ValueOrder::Prefix::exact && keys.size() == 1)
        return;
    for (size_t begin = 0, end = 1; begin < numbers.size(); begin = end++) {
        while (end < numbers.size() && position_of(numbers[end]) == position_of(numbers[begin]))
            end++;
        if (prefix == ValueOrder::Prefix::exact)
            sort(numbers.subspan(begin, end - begin), keys.subspan(1));
        else
            sort_by_comparing(numbers.subspan(begin, end - begin), keys);
    }
}

void OrderSorter::sort_by_comparing(std::span<uint32_t> numbers, std::span<const SortKey> keys)
{
    merge_sort(host_, numbers, spare_,
               [&](uint32_t a, uint32_t b) { return RowOrder::compare(keys, rows_[a], rows_[b]) < 0; });
}

void OrderSorter::release()
{
    sorter_.release();
    prefixes_.release();
    spare_.release();
}

} // namespace temporal::core
