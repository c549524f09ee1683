#include "core/aggregate/islands.hpp"

#include "core/aggregate/seams.hpp"

namespace temporal::core {

Islands::Islands(Host &host, const AggregateSpec &spec)
    : host_(host), spec_(spec), lists_members_(spec.product == Product::island_members),
      has_states_(spec.states.has_any()),
      // Whether a hole is bridged can depend on the day on which it begins, so with a gap each end counts.
      keeps_members_(lists_members_ || (spec.seams != nullptr && (has_states_ || spec.tolerance != nullptr))),
      copy_(host), leftover_(host), summary_(host),
      earlier_members_(host, spec.format, file_buffer_size(host, 8))
{
    assert(spec.states.moving == nullptr && spec.orders.empty());
}

void Islands::begin(const Batch &batch)
{
    batch_ = &batch;
    next_ = next_member_ = 0;
}

bool Islands::next(AggregateResult &result)
{
    if (!lists_members_) {
        const bool found = find_own_island();
        result = {first_row_, island_, {summary_.natives.begin()}};
        return found;
    }
    const Row *row = next_member();
    if (row == nullptr && find_own_island())
        row = next_member();
    result = {row, island_};
    return row != nullptr;
}

inline bool Islands::joins(const Row &row) const
{
    if (row.start() > island_.end)
        return spec_.tolerance != nullptr && spec_.tolerance->bridges({island_.end, row.start()});
    return spec_.alike == nullptr || spec_.alike->equal(*first_row_, row);
}

inline void Islands::add(const Row &row)
{
    const StateSpec &states = spec_.states;
    summary_.add(states, row);
    if (!states.has_general_states && !summary_.has_wide_decimals)
        return;
    if (!std::exchange(has_level_, true))
        states.stack->push();
    states.stack->add(row);
}

// Passes over the islands that may go on in another slice.
inline bool Islands::find_own_island()
{
    while (find_island()) {
        if (spec_.seams == nullptr)
            return true;
        if (spec_.seams->is_near_island(hash_, island_, earlier_start_, spec_)) {
            leave_over();
            continue;
        }
        while (!lists_members_ && reader_)
            next_member();
        return true;
    }
    return false;
}

void Islands::leave_over()
{
    const auto add = [&](const Row &row, const Period &period) {
        Row &copy = leftover_.assign(row, spec_.format);
        copy.group = hash_;
        copy.set_period(period);
        spec_.seams->leftovers().add(copy);
    };
    if (!keeps_members_)
        add(*first_row_, island_);
    for (const Row *row = nullptr; keeps_members_ && (row = next_member()) != nullptr;)
        add(*row, row->period());
}

// Returns false if the batch has no further island that is complete.
bool Islands::find_island()
{
    const RowSpan rows = batch_->rows.rows();
    if (!is_open_) {
        if (std::exchange(has_level_, false))
            spec_.states.stack->pop();
        if (next_ == rows.size())
            return false;
        first_row_ = &rows[next_];
        if (spec_.seams != nullptr) {
            hash_ = batch_->hashes[first_row_->group];
            earlier_start_ = next_ > 0 && rows[next_ - 1].group == first_row_->group ? island_.start : no_start;
        }
        island_ = first_row_->period();
        summary_.start_from(spec_.states);
    }
    next_member_ = next_;
    for (; next_ < rows.size(); next_++) {
        host_.check_interrupts();
        const Row &row = rows[next_];
        if (&row != first_row_ && (row.group != rows[next_member_].group || !joins(row)))
            break;
        island_.end = later(island_.end, row.end());
        if (has_states_)
            add(row);
    }

    const bool was_open = std::exchange(is_open_, next_ == rows.size() && batch_->is_continued);
    if (is_open_ && !was_open)
        first_row_ = &copy_.assign(*first_row_, spec_.format);
    if (is_open_ && keeps_members_)
        earlier_members_.add(rows.subspan(std::exchange(next_member_, next_), next_));
    if (!is_open_ && was_open && keeps_members_)
        reader_.emplace(earlier_members_, file_buffer_size(host_, 8));
    return !is_open_;
}

const Row *Islands::next_member()
{
    if (reader_) {
        if (member_ != nullptr)
            reader_->advance(*member_);
        member_ = reader_->peek();
        if (member_ != nullptr)
            return member_;
        discard(reader_);
        earlier_members_.release();
    }
    return next_member_ < next_ ? &batch_->rows[next_member_++] : nullptr;
}

} // namespace temporal::core
