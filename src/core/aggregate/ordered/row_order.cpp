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

namespace {

// Runs are sorted stretches of one file.
struct Runs {
    explicit Runs(const RowFile &like)
        : file(like.host(), like.format(), file_buffer_size(like.host(), 4)), ends(like.host())
    {
    }

    RowFile file;
    Array<uint64_t> ends;
};

Runs make_runs(const RowFile &file, const RowOrder &order)
{
    Host &host = file.host();
    Runs runs(file);
    RowReader reader(file, file_buffer_size(host, 4));
    RowBuffer rows(host, file.format());
    Array<uint32_t> numbers(host);
    for (bool has_more = true; has_more; rows.clear(), numbers.clear()) {
        has_more = reader.read(rows, row_budget(host.budget()) / 2);
        if (order.then_by_start)
            rows.sort();
        for (uint32_t number = 0; number < rows.size(); number++)
            if (order.takes(rows[number]))
                numbers.push_back(number);
        OrderSorter sorter(host, rows.rows());
        sorter.sort({numbers.begin(), numbers.size()}, order.keys);
        sorter.release();
        for (const uint32_t number : numbers)
            runs.file.add(rows[number]);
        runs.ends.push_back(runs.file.size());
    }
    numbers.release();
    rows.release();
    reader.release();
    return runs;
}

// Appends the merge of the runs from `first` up to `end` to another file.
void merge_runs(const Runs &runs, size_t first, size_t end, const RowOrder &order, RowFile &into)
{
    Host &host = into.host();
    Array<RowReader> readers(host);
    Array<RowReader *> heap(host);
    readers.reserve(end - first);
    for (size_t run = first; run < end; run++) {
        readers.push_back(
            {runs.file, run == 0 ? 0 : runs.ends[run - 1], runs.ends[run], file_buffer_size(host, 4)});
        if (readers.back().peek() != nullptr)
            heap.push_back(&readers.back());
    }
    const auto follows = [&](RowReader *a, RowReader *b) { return order.compare(*a->peek(), *b->peek()) > 0; };
    std::make_heap(heap.begin(), heap.end(), follows);
    while (!heap.empty()) {
        host.check_interrupts();
        std::pop_heap(heap.begin(), heap.end(), follows);
        RowReader &least = *heap.back();
        into.add(*least.peek());
        least.advance(*least.peek());
        if (least.peek() != nullptr)
            std::push_heap(heap.begin(), heap.end(), follows);
        else
            heap.pop_back();
    }
    for (RowReader &reader : readers)
        reader.release();
    readers.release();
    heap.release();
}

} // namespace

RowFile sort_file(const RowFile &file, const RowOrder &order)
{
    const size_t reader_size = std::max(file_buffer_size(file.host(), 4), file.widest_row());
    const size_t fan_in = std::clamp<size_t>(row_budget(file.host().budget()) / 2 / reader_size, 2, 64);
    Runs runs = make_runs(file, order);
    while (runs.ends.size() > 1) {
        Runs longer(file);
        for (size_t first = 0; first < runs.ends.size(); first += fan_in) {
            merge_runs(runs, first, std::min(first + fan_in, runs.ends.size()), order, longer.file);
            longer.ends.push_back(longer.file.size());
        }
        runs.file.release();
        runs.ends.release();
        runs = longer;
    }
    runs.ends.release();
    runs.file.flush();
    return runs.file;
}

} // namespace temporal::core
