#include "core/aggregate/ordered/sort_file.hpp"

namespace temporal::core {

namespace {

// The runs lie end to end in one file, and each is sorted.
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
