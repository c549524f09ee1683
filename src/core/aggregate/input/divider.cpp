#include "core/aggregate/input/divider.hpp"

#include "core/aggregate/input/repeats.hpp"

namespace temporal::core {

namespace {

// A part should take at most so many bytes. Beyond that, reusing memory is faster than touching more of it.
constexpr size_t best_part = 128 << 20;

// Returns how many bytes to read before dividing an input that is expected to have this footprint.
size_t portion_of(double footprint, const Host &host)
{
    const size_t room = row_budget(host.budget());
    return footprint > 2 * static_cast<double>(room) ? std::min(room, best_part) : room;
}

// Visits the rows in the buffer and then those of the source, and frees the buffer.
template <typename Visit>
void drain(RowBuffer &rows, RowSource &rest, Visit visit)
{
    for (bool has_more = true, is_first = true;; is_first = false) {
        for (size_t i = 0; i < rows.size(); i++)
            visit(rows[i]);
        if (is_first || !has_more)
            rows.release();
        if (!has_more)
            return;
        rows.clear();
        has_more = rest.read(rows, 4 * file_buffer_size(rows.host(), 1));
    }
}

// Returns a row whose hash more than half of the rows have, or null. This is Boyer and Moore's majority vote.
const Row *majority_of(RowSpan rows)
{
    size_t candidate = 0;
    for (size_t i = 0, lead = 0; i < rows.size(); i++) {
        if (lead == 0)
            candidate = i;
        lead += rows[i].group == rows[candidate].group ? 1 : -1;
    }
    size_t votes = 0;
    for (size_t i = 0; i < rows.size(); i++)
        votes += rows[i].group == rows[candidate].group;
    return 2 * votes > rows.size() ? &rows[candidate] : nullptr;
}

bool covers(const Period &period, const Period &stretch)
{
    return period.start <= stretch.start && stretch.end <= period.end;
}

} // namespace

Divider::Division::Division(Host &host, const AggregateSpec &spec, size_t stretches, Division *from)
    : parent(from), parts(host), by_time(stretches > 0), boundaries(host), boundary_ticks(host),
      clips(!spec.finds_islands()), long_rows(host, spec, clips ? stretches : 0), backdrop(host)
{
}

Period Divider::Division::stretch(size_t part) const
{
    return {part == 0 ? period.start : boundaries[part - 1].time,
            part == boundaries.size() ? period.end : boundaries[part].time};
}

// The binary search compares ticks alone, and has no branches, which rows in random order would mispredict.
size_t Divider::Division::part_at(Tick tick, Cut cut) const
{
    size_t part = 0;
    for (size_t count = boundaries.size() + 1; count > 1; count -= count / 2)
        part += -static_cast<size_t>(boundary_ticks[part + count / 2 - 1] < tick) & count / 2;
    while (part < boundaries.size() && boundaries[part].time <= cut)
        part++;
    return part;
}

void Divider::Division::add_by_time(Row &row)
{
    assert(by_time);
    const Period whole = row.period();
    const size_t first = part_at(row.first, whole.start);
    if (!clips || whole.end < stretch(first).end) {
        parts[first].add(row);
        return;
    }
    const size_t last = part_at(row.last, whole.end - 1);
    const size_t first_covered = first + !covers(whole, stretch(first));
    const size_t end_of_covered = last + covers(whole, stretch(last));
    if (first_covered < end_of_covered)
        long_rows.add(row, first_covered, end_of_covered);
    for (size_t part = first; part <= last; part += std::max<size_t>(last - first, 1)) {
        if (!covers(whole, stretch(part))) {
            row.set_period(whole.intersect(stretch(part)));
            parts[part].add(row);
        }
    }
}

void Divider::Division::flush()
{
    for (RowFile &part : parts)
        part.flush();
    if (by_time)
        long_rows.finish();
}

Divider::Divider(Host &host, const AggregateSpec &spec, RowSource &source, std::optional<Period> rest_of_group)
    : host_(host), spec_(spec), source_(&source), rest_of_group_(rest_of_group), example_(host, spec.format)
{
}

bool Divider::fill(Batch &batch)
{
    assert(batch.rows.empty());
    if (RowSource *source = std::exchange(source_, nullptr)) {
        row_cost_ = batch.rows.row_cost();
        const size_t limit = portion_of(spec_.expected_rows * static_cast<double>(row_cost_), host_);
        batch.rows.expect(spec_.expected_rows, limit);
        if (!source->read(batch.rows, limit))
            return true;
        if (spec_.keys.any && !rest_of_group_)
            divide_by_hash(batch.rows, *source, spec_.expected_rows);
        else
            divide_only_group(batch.rows, *source);
    }
    if (crowd_) {
        read_crowd(batch);
        return true;
    }
    while (top_ != nullptr) {
        if (top_->by_time && top_->clips && top_->next > 0 && spec_.states.uses_stack())
            spec_.states.stack->pop();
        if (top_->next == top_->parts.size())
            pop_division();
        else if (open_part(*top_, top_->next++, batch))
            return true;
    }
    return false;
}

// Returns false if the part was divided further instead.
bool Divider::open_part(Division &division, size_t part, Batch &batch)
{
    RowFile &file = division.parts[part];
    const bool one_group =
        division.by_time || (division.last_is_one_group && part + 1 == division.parts.size());
    const Period stretch = division.by_time ? division.stretch(part) : Period{no_start, no_end};
    if (division.by_time && division.clips) {
        const Division *parent = division.parent;
        division.long_rows.make_backdrop(part, stretch, file.rows(),
                                         parent && parent->by_time ? &parent->backdrop : nullptr,
                                         division.backdrop);
    }
    if (!division.clips && stretch.end - stretch.start == 1) {
        crowd_.emplace(file, file_buffer_size(host_, 4));
        read_crowd(batch);
        return true;
    }
    const size_t blob_bytes = file.size() - file.rows() * spec_.format.size();
    if (one_group && file.rows() > 1 && file.rows() * row_cost_ + blob_bytes > row_budget(host_.budget())) {
        divide_by_time(file, stretch);
        return false;
    }

    RowReader reader(file, file_buffer_size(host_, 4));
    batch.rows.expect(static_cast<double>(file.rows() + 1), row_budget(host_.budget()));
    const bool fits = !reader.read(batch.rows, one_group ? SIZE_MAX : row_budget(host_.budget()));
    if (!fits)
        divide_by_hash(batch.rows, reader, static_cast<double>(file.rows()));
    reader.release();
    file.release();
    if (!division.by_time)
        return fits;

    batch.example = &example_[0];
    batch.continues_at = stretch.end;
    batch.is_continued = stretch.end != no_end;
    if (division.backdrop.rows > 0) {
        batch.backdrop = &division.backdrop;
        Row &for_backdrop = batch.rows.add_copy(example_[0]);
        for_backdrop.set_period(stretch);
        for_backdrop.flags |= Row::borrowed;
    }
    return true;
}

void Divider::read_crowd(Batch &batch)
{
    const size_t part = top_->next - 1;
    const bool has_more = crowd_->read(batch.rows, row_budget(host_.budget()));
    batch.is_continued = has_more || top_->stretch(part).end != no_end;
    if (has_more)
        return;
    discard(crowd_);
    top_->parts[part].release();
}

size_t Divider::fan_out(double footprint) const
{
    const size_t budget_per_part = std::max<size_t>(16384, 16 * LongRows::size_per_stretch(spec_));
    const double most =
        std::clamp(static_cast<double>(host_.budget()) / static_cast<double>(budget_per_part), 4.0, 128.0);
    return static_cast<size_t>(std::clamp(
        1.5 * footprint / static_cast<double>(std::min(row_budget(host_.budget()), best_part)) + 1, 4.0, most));
}

Divider::Division &Divider::push_division(size_t parts, bool by_time)
{
    top_ = host_.create<Division>(host_, spec_, by_time ? parts : 0, top_);
    depth_++;
    top_->parts.reserve(parts);
    for (size_t part = 0; part < parts; part++)
        top_->parts.push_back({host_, spec_.format, file_buffer_size(host_, parts)});
    return *top_;
}

void Divider::pop_division()
{
    Division *division = std::exchange(top_, top_->parent);
    depth_--;
    division->parts.release();
    division->boundaries.release();
    division->boundary_ticks.release();
    division->long_rows.release();
    division->backdrop.release();
    host_.resize(division, sizeof(Division), 0);
}

// No hash can divide one group, or groups that collide. The commonest group therefore gets a part to itself.
void Divider::divide_by_hash(RowBuffer &first_rows, RowSource &rest, double expected_rows)
{
    RowBuffer commonest(host_, spec_.format);
    if (const Row *row = majority_of(first_rows.rows()))
        commonest.add_copy(*row);
    const size_t hashed_parts = fan_out(expected_rows * static_cast<double>(row_cost_));
    Division &division = push_division(hashed_parts + commonest.size(), false);
    division.last_is_one_group = !commonest.empty();

    drain(first_rows, rest, [&](const Row &row) {
        const bool is_commonest =
            !commonest.empty() && row.group == commonest[0].group &&
            (spec_.keys.equality == nullptr || spec_.keys.equality->equal(commonest[0], row));
        division.parts[is_commonest ? hashed_parts : draw(row.group | depth_ << 32, hashed_parts)].add(row);
    });
    commonest.release();
    division.flush();
}

// Chooses the boundaries as quantiles of a sample of bounds. for_each_sampled must visit `count` rows.
template <typename Rows>
Divider::Division &Divider::begin_division_by_time(const Period &period, double footprint, uint64_t count,
                                                   Rows for_each_sampled)
{
    if (top_ == nullptr || !top_->by_time)
        example_.clear();
    // A row that spans a boundary is in two parts.
    const size_t parts = fan_out(1.5 * footprint);
    PositionSample sample(host_, 32 * parts);
    const uint64_t step = count / (64 * parts) + 1;
    uint64_t until_next = 1;
    for_each_sampled([&](const Row &row) {
        if (--until_next > 0)
            return;
        until_next = step;
        if (example_.empty())
            example_.add_copy(row);
        // Rows that start with the period cannot be told apart by a boundary there, but by one just after.
        const Cut start = spec_.finds_islands() ? later(row.start(), period.start + 1) : row.start();
        for (const Cut bound : {start, spec_.finds_islands() ? start : row.end()})
            if (period.start < bound && bound < period.end)
                sample.offer({0, bound});
    });
    const Array<Position> boundaries = sample.quantiles(parts);
    sample.release();

    Division &division = push_division(boundaries.size() + 1, true);
    division.period = period;
    division.boundaries = boundaries;
    for (const Position &boundary : boundaries)
        division.boundary_ticks.push_back(SortPosition::of(boundary).tick);
    return division;
}

// The boundaries come from the first rows alone, unless those are known not to be typical. If they turn out so,
// as in sorted input, one part is divided again.
void Divider::divide_only_group(RowBuffer &first_rows, RowSource &rest)
{
    if (rest_of_group_ || std::ranges::any_of(spec_.orders, flags_repeats)) {
        RowFile all(host_, spec_.format, file_buffer_size(host_, 1));
        drain(first_rows, rest, [&](const Row &row) { all.add(row); });
        all.flush();
        divide_by_time(all, rest_of_group_.value_or(Period{no_start, no_end}));
        return;
    }
    Division &division =
        begin_division_by_time({no_start, no_end}, spec_.expected_rows * static_cast<double>(row_cost_),
                               first_rows.size(), [&](auto visit) {
                                   for (size_t i = 0; i < first_rows.size(); i++)
                                       visit(first_rows[i]);
                               });
    drain(first_rows, rest, [&](Row &row) { division.add_by_time(row); });
    division.flush();
}

void Divider::divide_by_time(RowFile &file, const Period &period)
{
    if (top_ == nullptr || !top_->by_time)
        flag_repeats(file, spec_.orders);
    Division &division =
        begin_division_by_time(period, static_cast<double>(file.rows() * row_cost_ + file.size()), file.rows(),
                               [&](auto visit) { for_each_row(file, visit); });
    for_each_row(file, [&](Row &row) { division.add_by_time(row); });
    file.release();
    division.flush();
}

} // namespace temporal::core
