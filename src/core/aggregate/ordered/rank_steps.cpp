#include "core/aggregate/ordered/rank_steps.hpp"

namespace temporal::core {

void RankSteps::Steps::clear(size_t pieces)
{
    base_ = 0;
    changes_.assign(pieces + 1, 0);
    sums_.clear(pieces + 1);
    edges_.clear(pieces + 1);
}

void RankSteps::Steps::change(uint32_t piece, int32_t amount)
{
    sums_.add(piece, amount);
    if ((changes_[piece] += amount) != 0)
        edges_.insert(piece);
    else
        edges_.erase(piece);
}

void RankSteps::Steps::add(Pieces::Span span)
{
    change(span.first, 1);
    change(span.end, -1);
}

void RankSteps::Steps::release()
{
    changes_.release();
    sums_.release();
    edges_.release();
}

RankSteps::RankSteps(Host &host, const AggregateSpec &spec)
    : host_(host), format_(spec.format), order_(spec.orders[0].order), ranking_(spec.orders[0].ranking),
      block_(host),
      ordered_(host, order_, file_buffer_size(host, 4)), steps_{Steps(host), Steps(host), Steps(host)},
      open_(host), uncounted_(host),
      held_(host, {format_.words + uint32_t{rank_kinds}, format_.has_blob}, file_buffer_size(host, 8)),
      newly_held_(held_), copy_(host)
{
    assert(ranking_.limit == INT64_MAX || wants(ranking_.limited));
}

void RankSteps::begin(const Batch &batch)
{
    batch_ = &batch;
    remaining_ = batch.rows.rows();
    held_.release();
    std::swap(held_, newly_held_);
    if (held_.rows() > 0)
        held_reader_.emplace(held_, file_buffer_size(host_, 8));
}

bool RankSteps::next(AggregateResult &result)
{
    for (;;) {
        if (entry_ == nullptr && !next_block())
            return held_reader_ && next_held(result);
        do {
            if ((held_reader_ && piece_ == entry_->span.first && next_held(result)) || next_step(result))
                return true;
            count_entry();
        } while (next_entry());
    }
}

bool RankSteps::next_block()
{
    while (!remaining_.empty()) {
        block_.build(remaining_);
        remaining_ = remaining_.subspan(block_.rows().size(), remaining_.size());
        ordered_.build(block_, batch_->backdrop ? &batch_->backdrop->ordered[0] : nullptr);
        for (size_t kind = 0; kind < rank_kinds; kind++)
            steps_[kind].clear(ranking_.wanted[kind] ? block_.size() : 0);
        open_.clear(block_.size());
        for (uint32_t piece = 0; piece < block_.size(); piece++)
            open_.insert(piece);
        uncounted_.clear();
        uncounted_in_backdrop_ = 0;
        ordered_.begin_scan(wants(RankKind::rank) || wants(RankKind::dense_rank));
        if (next_entry())
            return true;
    }
    return false;
}

inline bool RankSteps::next_entry()
{
    entry_ = ordered_.next();
    if (entry_ == nullptr)
        return false;
    if (entry_->begins_peers)
        count_peers();
    piece_ = entry_->span.first;
    has_result_ = false;
    return true;
}

inline void RankSteps::count_entry()
{
    if (!has_result_)
        return;
    if (wants(RankKind::row_number) && entry_->in_backdrop)
        steps_of(RankKind::row_number).add_everywhere(1);
    else if (wants(RankKind::row_number))
        steps_of(RankKind::row_number).add(entry_->span);
    if (entry_->in_backdrop)
        uncounted_in_backdrop_++;
    else if (wants(RankKind::rank) || wants(RankKind::dense_rank))
        uncounted_.push_back(entry_->span);
}

// For dense_rank, peers count once wherever any of them is valid.
void RankSteps::count_peers()
{
    const bool covers_all = uncounted_in_backdrop_ > 0;
    steps_of(RankKind::rank).add_everywhere(std::exchange(uncounted_in_backdrop_, 0));
    steps_of(RankKind::dense_rank).add_everywhere(covers_all);
    const bool counts_union = wants(RankKind::dense_rank) && !covers_all;
    if (counts_union && !std::ranges::is_sorted(uncounted_, {}, &Pieces::Span::first))
        std::ranges::sort(uncounted_, {}, &Pieces::Span::first);
    uint32_t reach = 0;
    for (const Pieces::Span &span : uncounted_) {
        host_.check_interrupts();
        if (wants(RankKind::rank))
            steps_of(RankKind::rank).add(span);
        if (counts_union && span.end > reach)
            steps_of(RankKind::dense_rank)
                .add({std::max(span.first, std::exchange(reach, span.end)), span.end});
    }
    uncounted_.clear();
}

// Gives the entry's ranks in a piece, and returns the piece at which they change or the entry ends.
uint32_t RankSteps::read_step(uint32_t piece, Ranks &ranks) const
{
    uint32_t end = entry_->span.end;
    for (size_t kind = 0; kind < rank_kinds; kind++) {
        ranks[kind] = ranking_.wanted[kind] ? steps_[kind].at(piece) + 1 : 0;
        end = ranking_.wanted[kind] ? std::min(end, steps_[kind].end_of_step(piece)) : end;
    }
    return end;
}

// Gives a held result that has turned out to be complete, if one comes no later than the entry.
bool RankSteps::next_held(AggregateResult &result)
{
    const Row *held = held_reader_->peek();
    if (held == nullptr) {
        discard(held_reader_);
        return false;
    }
    const int order = entry_ != nullptr ? order_.compare(*held, *entry_->row) : -1;
    if (order > 0)
        return false;
    Ranks ranks{};
    Ranks current{};
    std::copy_n(held->words() + format_.words, rank_kinds, ranks.begin());
    if (order == 0)
        read_step(piece_, current);
    const bool goes_on = order == 0 && current == ranks;
    if (goes_on)
        continued_ = held->period();
    else
        report(copy_.assign(*held, format_), held->period(), ranks, result);
    held_reader_->advance(*held);
    return !goes_on;
}

inline bool RankSteps::next_step(AggregateResult &result)
{
    while ((piece_ = open_.next(piece_)) < entry_->span.end) {
        host_.check_interrupts();
        Ranks ranks{};
        const uint32_t first = std::exchange(piece_, read_step(piece_, ranks));
        if (ranks[static_cast<size_t>(ranking_.limited)] > ranking_.limit) {
            for (uint32_t piece = first; piece < piece_; piece = open_.next(piece))
                open_.erase(piece);
            continue;
        }
        has_result_ = true;
        const Period period{continued_ ? continued_->start : block_.period_of(first).start,
                            block_.period_of(piece_ - 1).end};
        continued_.reset();
        if (period.end != batch_->continues_at || !batch_->is_continued) {
            report(*entry_->row, period, ranks, result);
            return true;
        }
        Row &held = copy_.assign(*entry_->row, format_, rank_kinds);
        held.set_period(period);
        std::ranges::copy(ranks, held.words() + format_.words);
        newly_held_.add(held);
    }
    return false;
}

void RankSteps::report(const Row &row, const Period &period, const Ranks &ranks, AggregateResult &result)
{
    for (size_t kind = 0; kind < rank_kinds; kind++)
        reported_[kind].integer = ranks[kind];
    result = {&row, period, {reported_.data()}};
}

void RankSteps::release()
{
    block_.release();
    ordered_.release();
    for (Steps &steps : steps_)
        steps.release();
    open_.release();
    uncounted_.release();
}

} // namespace temporal::core
