#include "core/join/totals/spilled/carried_rows.hpp"

#include "core/join/preparation.hpp"

namespace temporal::core {

namespace {

// The two sides and the history have up to so many buffers at once.
size_t buffer_size(const Host &host)
{
    return file_buffer_size(host, 8);
}

// Copies a row to the start of a longer one, which shares its blob.
Row &copy_into(Array<uint64_t> &space, RowFormat wide, const Row &row, RowFormat narrow)
{
    space.assign(wide.size() / sizeof(uint64_t), 0);
    Row &copy = *reinterpret_cast<Row *>(space.begin());
    copy_row(copy, row, narrow);
    copy.flags &= ~(Row::carried | resting);
    return copy;
}

} // namespace

size_t CarriedRows::scratch_per_row(Side side, size_t sums)
{
    constexpr size_t to_sort = sizeof(Row *) + 2 * sizeof(uint64_t);
    return to_sort + (side == build_side ? Classes::scratch_per_row + sums * sizeof(Accumulator) : 0);
}

CarriedRows::CarriedRows(Host &host, const TotalsSpec &spec, const Sums &sums, TwinDistance twins, Side side,
                         JoinStats &stats)
    : host_(host), spec_(spec), sums_(sums), twins_(twins), side_(side), stats_(stats),
      format_{(side == build_side ? sums.summary_format() : spec.join.inputs[side].format).words + link_words,
              spec.join.inputs[side].format.has_blob},
      heads_(host, format_, buffer_size(host)), rests_(heads_), wide_row_(host), to_rest_(host),
      classes_(host, spec), by_end_(host), suffixes_(host), old_heads_(heads_), old_rests_(heads_)
{
}

Row &CarriedRows::widened(const Row &row, uint64_t history_size)
{
    Row &wide = copy_into(wide_row_, format_, row, spec_.join.inputs[side_].format);
    links_of(wide).history_met = history_size;
    return wide;
}

void CarriedRows::add_head(Row &row, uint64_t rest_begin, uint64_t rest_end)
{
    links_of(row).rest = {rest_begin, rest_end};
    has_resting_ |= row.is(resting);
    heads_.add(row);
}

void CarriedRows::add(const RowSpan rows, const Position &limit, uint64_t history_size)
{
    for (size_t i = 0; i < rows.size(); i++) {
        Row &row = rows[i];
        if (!row.is(Row::carried))
            continue;
        stats_.rows_carried++;
        if (row.is(irregular) || (twins_ && Int128{row.first} + *twins_ >= first_tick_from(limit))) {
            add_head(widened(row, history_size), 0, 0);
        } else {
            to_rest_.reserve(to_rest_.empty() ? rows.size() - i : 0);
            to_rest_.push_back(&row);
        }
    }

    if (side_ == build_side) {
        classes_.divide_for_summaries(to_rest_, limit.group, !twins_);
        for (size_t number = 0; number < classes_.size(); number++)
            add_segment(classes_[number], history_size);
    } else if (!to_rest_.empty()) {
        add_segment(to_rest_, history_size);
    }
    to_rest_.release();
    classes_.release();
    by_end_.release();
    suffixes_.release();
}

void CarriedRows::add_segment(RowList rows, uint64_t history_size)
{
    host_.check_interrupts();
    by_end_.sort(rows.size(), [rows](size_t i) { return SortPosition{0, rows[i]->last}; });
    const size_t sums = side_ == build_side ? sums_.size() : 0;
    suffixes_.assign((rows.size() + 1) * sums, {});
    for (size_t rank = rows.size(); sums > 0 && rank-- > 0;) {
        std::copy_n(&suffixes_[(rank + 1) * sums], sums, &suffixes_[rank * sums]);
        sums_.add(*rows[by_end_[rank]], &suffixes_[rank * sums]);
    }

    const auto row_at = [&](size_t rank) -> Row & {
        Row &row = widened(*rows[by_end_[rank]], history_size);
        row.flags |= resting;
        std::copy_n(suffixes_.begin() + rank * sums, sums, sums_.states_in(row));
        return row;
    };
    const uint64_t rest_begin = rests_.size();
    for (size_t rank = 1; rank < rows.size(); rank++)
        rests_.add(row_at(rank));
    add_head(row_at(0), rest_begin, rests_.size());
}

void CarriedRows::wake(std::optional<Tick> tick)
{
    assert(!head_reader_);
    wakes_before_ = tick;
    has_resting_ = false;
    std::swap(heads_, old_heads_);
    if (!tick)
        std::swap(rests_, old_rests_);
    head_reader_.emplace(old_heads_, buffer_size(host_));
}

// Takes the next row of a segment, whose other rows lie between the offsets. Returns whether it was woken;
// otherwise it is the new head.
bool CarriedRows::take(Row &row, RowBuffer &into, uint64_t rest_begin, uint64_t rest_end)
{
    stats_.carried_reads++;
    if (!wakes_before_ || row.last < *wakes_before_ || !row.is(resting)) {
        into.add_copy(row);
        return true;
    }
    add_head(row, rest_begin, rest_end);
    if (side_ == build_side)
        into.add_copy(row).flags |= summary;
    return false;
}

bool CarriedRows::read(RowBuffer &into, size_t limit)
{
    // Often only a few rows of a segment are woken.
    const size_t rest_buffer_size = std::min<size_t>(buffer_size(host_), 8192);
    while (head_reader_ && !into.is_full(limit)) {
        host_.check_interrupts();
        if (rest_reader_) {
            Row *row = rest_reader_->peek();
            if (row != nullptr &&
                take(*row, into, rest_reader_->offset() + format_.stored_size(*row), rest_end_)) {
                rest_reader_->advance(*row);
            } else {
                discard(rest_reader_);
            }
        } else if (Row *head = head_reader_->peek()) {
            const auto [begin, end] = links_of(*head).rest;
            if (take(*head, into, begin, end) && begin < end)
                rest_reader_.emplace(wakes_before_ ? rests_ : old_rests_, begin, end, rest_buffer_size);
            rest_end_ = end;
            head_reader_->advance(*head);
        } else {
            discard(head_reader_);
            old_heads_.release();
            old_rests_.release();
        }
    }
    return !into.empty();
}

void CarriedRows::release()
{
    assert(!head_reader_);
    heads_.release();
    rests_.release();
    has_resting_ = false;
}

History::History(Host &host, const TotalsSpec &spec, const Sums &sums, TwinDistance twins)
    : host_(host), spec_(spec), sums_(sums), twins_(twins),
      file_(host, sums.summary_format(), buffer_size(host)), summary_(host), rows_(host), classes_(host, spec)
{
}

void History::add(const RowSpan builds, uint32_t hash)
{
    rows_.resize(builds.size());
    for (size_t i = 0; i < builds.size(); i++)
        rows_[i] = &builds[i];
    classes_.divide_for_summaries(rows_, hash, !twins_);
    for (size_t number = 0; number < classes_.size(); number++) {
        host_.check_interrupts();
        const RowList rows = classes_[number];
        Row &all = copy_into(summary_, format(), *rows[0], spec_.join.inputs[build_side].format);
        for (const Row *row : rows) {
            assert(!row->is(irregular) && !row->is(Row::inert));
            sums_.add(*row, sums_.states_in(all));
        }
        all.set_interval(static_cast<Tick>(size()), static_cast<Tick>(size()));
        all.flags |= summary;
        all.group = hash;
        file_.add(all);
    }
    rows_.release();
    classes_.release();
}

RowReader History::reader(uint64_t begin, uint64_t end) const
{
    return {file_, begin, end, buffer_size(host_)};
}

} // namespace temporal::core
