#include "core/exchange/slicing.hpp"

#include <cmath>
#include <numeric>

#include "core/base/sort.hpp"

namespace temporal::core {

namespace {

// Cuts are dropped until the rows that are read in more than one slice add no more than this fraction.
constexpr double tolerated_copies = 0.25;

Tick tick_of(const Position &position)
{
    return SortPosition::of(position).tick;
}

} // namespace

size_t Slicing::wanted_slices(uint64_t rows, double footprint, size_t budget, size_t buckets_per_chunk,
                              size_t workers)
{
    constexpr size_t least_rows = 256;
    // The sample is too small to make the slices equal, so the usual one takes only half of the memory.
    const double fitting = footprint / static_cast<double>(std::min(cache_sized, row_budget(budget) / 2));
    const size_t for_balance = std::min<uint64_t>(4 * workers, rows / least_rows);
    const size_t wanted = std::min(std::max(static_cast<size_t>(fitting), for_balance), buckets_per_chunk / 2);
    return std::min((wanted / workers + 1) * workers, max_slices);
}

void Slicing::choose_boundaries(Host &host, Division division, const PositionSample &sample, size_t wanted)
{
    assert(wanted > 0 && wanted <= max_slices);
    division_ = division;
    count_ = 0;
    if (sample.size() == 0)
        return;
    slices_[count_++] = {{0, no_start}};
    Sorter order(host);
    order.sort(sample.size(), [&](size_t i) { return SortPosition::of(sample[i]); });
    const size_t half_a_slice = sample.size() / wanted / 2;
    for (size_t slice = 1; slice < wanted; slice++) {
        const size_t place = slice * sample.size() / wanted;
        Position boundary = sample[order[place]];
        // A hash is cut only if it reaches well to both sides. Otherwise the boundary moves to its nearer end.
        const bool began_earlier = sample[order[place - half_a_slice]].group == boundary.group;
        const bool goes_on = sample[order[place + half_a_slice]].group == boundary.group;
        if (!began_earlier)
            boundary.time = no_start;
        else if (!goes_on || division == Division::whole_groups)
            boundary = {boundary.group + 1, no_start}; // If that wraps around, it is passed over.
        else if (division != Division::clipped)
            boundary.time = tick_of(boundary) == min_tick ? no_start : before(tick_of(boundary));
        if (slices_[count_ - 1].begin < boundary)
            slices_[count_++] = {boundary};
    }
    order.release();
}

PositionRange Slicing::range(size_t slice) const
{
    assert(slice < count_);
    return {slices_[slice].begin, slice + 1 < count_ ? std::optional(slices_[slice + 1].begin) : std::nullopt};
}

std::optional<uint32_t> Slicing::hash_first_cut_at(size_t slice) const
{
    if (!begins_within_hash(slice))
        return std::nullopt;
    const uint32_t hash = slices_[slice].begin.group;
    const bool is_first = !begins_within_hash(slice - 1) || slices_[slice - 1].begin.group != hash;
    return is_first ? std::optional(hash) : std::nullopt;
}

void Slicing::keep_whole(uint32_t hash)
{
    for (size_t slice = 0; slice < count_; slice++)
        slices_[slice].joins_previous |= begins_within_hash(slice) && slices_[slice].begin.group == hash;
}

size_t Slicing::slice_at(TickOrdinal ordinal) const
{
    const Slice *after =
        std::partition_point(slices_.data() + 1, slices_.data() + count_, [&](const Slice &slice) {
            return SortPosition::of(slice.begin).ordinal() <= ordinal;
        });
    return after - slices_.data() - 1;
}

// Returns whether a slice needs the input's rows that start after its end, as partners for its own.
bool Slicing::borrows(size_t input) const
{
    return division_ == Division::both_inputs || (division_ == Division::first_input && input == 1);
}

void Slicing::survey(const BucketFile &file, size_t input, std::span<Contents> contents) const
{
    assert(contents.size() == count_);
    for (BucketCursor cursor(file, {}); const Bucket *bucket = cursor.peek(); cursor.advance()) {
        const size_t home = slice_at(bucket->example.first_ordinal());
        contents[home].rows[input] += bucket->rows;
        for (size_t slice = slice_at(bucket->example.last_ordinal()); slice > home; slice--)
            contents[slice].earlier_rows[input] += bucket->rows;
    }
    if (borrows(1 - input) || division_ == Division::by_start || (division_ == Division::pairs && input == 0))
        for (size_t slice = 0; slice < count_; slice++)
            if (begins_within_hash(slice + 1))
                contents[slice].reach[input] = measure_reach(file, slice);
}

// Few buckets have to be read, since each row that is found rules out all that end sooner.
Tick Slicing::measure_reach(const BucketFile &file, size_t slice) const
{
    const PositionRange own = range(slice);
    const Sieve crossing{own.first_ordinal(), own.end_ordinal() - 1, own.end_ordinal()};
    Tick reach = min_tick;
    for (BucketCursor cursor(file, crossing); const Bucket *bucket = cursor.peek(); cursor.advance()) {
        if (bucket->box.latest_last <= reach)
            continue;
        RowReader reader(file.contents(), bucket->offset, bucket->offset + bucket->size,
                         file_buffer_size(file.contents().host(), 4));
        for (const Row *row = reader.peek(); row != nullptr; reader.advance(*row), row = reader.peek())
            reach = crossing.passes(*row) ? std::max(reach, row->last) : reach;
        reader.release();
    }
    return reach;
}

void Slicing::add(std::span<const Contents> contents)
{
    assert(contents.size() == count_);
    for (size_t slice = 0; slice < count_; slice++) {
        Contents &all = slices_[slice].contents;
        for (size_t input = 0; input < max_inputs; input++) {
            all.rows[input] += contents[slice].rows[input];
            all.earlier_rows[input] += contents[slice].earlier_rows[input];
            all.reach[input] = std::max(all.reach[input], contents[slice].reach[input]);
        }
    }
}

// Returns about how many rows of the input the slice reads that are at home elsewhere.
uint64_t Slicing::rows_of_others(size_t slice, size_t input) const
{
    if (division_ == Division::by_start || (division_ == Division::first_input && input == 0))
        return 0;
    uint64_t rows = slices_[slice].contents.earlier_rows[input];
    if (borrows(input) && begins_within_hash(slice + 1)) {
        const size_t last =
            slice_at(tick_ordinal(slices_[slice + 1].begin.group, slices_[slice].contents.reach[1 - input]));
        for (size_t later = slice + 1; later < last; later++)
            rows += slices_[later].contents.rows[input];
    }
    return rows;
}

// The copies are in proportion to the cuts. Later slices have more pairs where periods are long, so each worker
// of a join that returns pairs keeps two.
void Slicing::mark_costly_cuts(size_t workers)
{
    double rows = 1;
    double copies = 1;
    for (size_t slice = 0; slice < count_; slice++) {
        for (size_t input = 0; input < max_inputs; input++) {
            rows += static_cast<double>(slices_[slice].contents.rows[input]);
            copies += static_cast<double>(rows_of_others(slice, input));
        }
    }
    const double affordable = static_cast<double>(count_) * std::min(1.0, tolerated_copies * rows / copies);
    if (affordable >= static_cast<double>(count_))
        return;
    const size_t wanted = workers * std::max<size_t>(static_cast<size_t>(affordable) / workers,
                                                     division_ == Division::pairs ? 2 : 1);
    for (size_t slice = 1; slice < count_; slice++)
        slices_[slice].joins_previous =
            begins_within_hash(slice) && slice * wanted / count_ == (slice - 1) * wanted / count_;
}

void Slicing::drop_marked_cuts()
{
    size_t kept = 1;
    for (size_t slice = 1; slice < count_; slice++) {
        if (!slices_[slice].joins_previous) {
            slices_[kept++] = slices_[slice];
            continue;
        }
        Contents &merged = slices_[kept - 1].contents;
        const bool has_one_hash =
            slice + 1 < count_ && slices_[slice + 1].begin.group == slices_[slice].begin.group;
        for (size_t input = 0; input < max_inputs; input++) {
            merged.rows[input] += slices_[slice].contents.rows[input];
            merged.reach[input] =
                std::max(has_one_hash ? merged.reach[input] : min_tick, slices_[slice].contents.reach[input]);
        }
    }
    count_ = kept;
}

// The largest slice that is left goes to the worker that has least.
void Slicing::assign(size_t workers)
{
    assert(workers > 0);
    if (count_ == 0)
        return;
    drop_marked_cuts();
    mark_costly_cuts(workers);
    drop_marked_cuts();
    std::array<uint64_t, max_slices> sizes{};
    for (size_t slice = 0; slice < count_; slice++)
        for (size_t input = 0; input < max_inputs; input++)
            sizes[slice] += 1 + slices_[slice].contents.rows[input] + rows_of_others(slice, input);
    std::array<uint64_t, max_slices> loads{};
    for (size_t turn = 0; turn < count_; turn++) {
        uint64_t *largest = std::max_element(sizes.data(), sizes.data() + count_);
        uint64_t *least = std::min_element(loads.data(), loads.data() + std::min(workers, max_slices));
        *least += std::exchange(*largest, 0);
        slices_[largest - sizes.data()].worker = least - loads.data();
    }
}

Tick Slicing::reach_into(size_t slice) const
{
    Tick reach = min_tick;
    for (size_t i = slice; begins_within_hash(i) && slices_[i].begin.group == slices_[slice].begin.group; i--)
        reach = std::max(reach, slices_[i - 1].contents.reach[0]);
    return reach;
}

std::optional<Part> Slicing::next_part(size_t worker, const std::optional<Part> &previous) const
{
    if (previous && !previous->is_for_earlier_rows && division_ == Division::pairs &&
        begins_within_hash(previous->slice) &&
        reach_into(previous->slice) >= tick_of(slices_[previous->slice].begin))
        return Part{previous->slice, true};
    for (size_t slice = previous ? previous->slice + 1 : 0; slice < count_; slice++)
        if (slices_[slice].worker == worker)
            return Part{slice, false};
    return std::nullopt;
}

Sieve Slicing::sieve(const Part &part, size_t input) const
{
    const PositionRange own = range(part.slice);
    const TickOrdinal begin = own.first_ordinal();
    const TickOrdinal last = own.end_ordinal() - (own.end && division_ != Division::clipped ? 1 : 0);
    const TickOrdinal begin_of_hash = tick_ordinal(own.begin.group, min_tick);
    if (part.is_for_earlier_rows && input == 0)
        return {begin_of_hash, begin - 1, begin};
    if (part.is_for_earlier_rows)
        return {begin, std::min(last, tick_ordinal(own.begin.group, reach_into(part.slice)))};

    if (borrows(input) && own.end && own.end->time != no_start) {
        const Tick reach = slices_[part.slice].contents.reach[1 - input];
        return {begin_of_hash, std::max(last, tick_ordinal(own.end->group, reach)), begin};
    }
    if (borrows(input) || division_ == Division::clipped || (division_ == Division::pairs && input == 1))
        return {begin_of_hash, last, begin};
    return {begin, last};
}

double Slicing::expected_rows(const Part &part, size_t input) const
{
    const Contents &contents = slices_[part.slice].contents;
    const uint64_t rows = division_ != Division::pairs || input == 1
                              ? contents.rows[input] + rows_of_others(part.slice, input)
                          : part.is_for_earlier_rows ? contents.earlier_rows[input]
                                                     : contents.rows[input];
    return 1.1 * static_cast<double>(rows) + 1;
}

void PartReader::clip(RowBuffer &rows, size_t from) const
{
    const Sieve within{range_.first_ordinal() + 1, range_.end_ordinal() - 1};
    size_t kept = from;
    for (size_t i = from; i < rows.size(); i++) {
        Row &row = rows[i];
        if (row.first_ordinal() < within.from || row.last_ordinal() > within.to) {
            const Period part = row.period().intersect(
                {row.group == range_.begin.group ? range_.begin.time : no_start,
                 range_.end && row.group == range_.end->group ? range_.end->time : no_end});
            if (part.empty())
                continue;
            row.set_period(part);
        }
        if (kept != i)
            copy_row(rows[kept], row, rows.format());
        kept++;
    }
    rows.truncate(kept);
}

bool PartReader::read(RowBuffer &into, size_t limit)
{
    bool has_more = true;
    while (has_more && !into.is_full(limit)) {
        const size_t old_rows = into.size();
        has_more = reader_.read(into, limit);
        if (division_ == Division::clipped)
            clip(into, old_rows);
        if (division_ != Division::both_inputs)
            continue;
        const Sieve own{range_.first_ordinal(), range_.end_ordinal() - (range_.end ? 1 : 0)};
        for (size_t i = old_rows; i < into.size(); i++)
            into[i].flags |= own.passes(into[i]) ? 0 : Row::borrowed;
    }
    return has_more;
}

} // namespace temporal::core
