#include "core/join/totals/totals.hpp"

namespace temporal::core {

bool Totals::Input::read(RowBuffer &into, size_t limit)
{
    const JoinInput &input = totals_.spec_.join.inputs[side_];
    // An input that has outlasted one read may be of any size.
    into.expect(std::exchange(begun_, true) ? HUGE_VAL : input.expected_rows, limit);
    const size_t old_rows = into.size();
    const bool has_more = input.source->read(into, limit);
    totals_.sums_.flag_odd_values(side_, into.rows().subspan(old_rows, into.size()));
    return has_more;
}

Totals::Totals(Host &host, const TotalsSpec &spec, JoinStats &stats)
    : host_(host), spec_(spec), stats_(stats), sums_(host, spec_),
      meeting_(host, spec_, sums_, stats), inputs_{Input(*this, probe_side), Input(*this, build_side)},
      unread_{&inputs_[0], &inputs_[1]}, batch_{{buffer_for(probe_side), buffer_for(build_side)}, {}},
      states_(host)
{
    [[maybe_unused]] const JoinSpec &join = spec.join;
    assert(join.pairs && join.inputs[build_side].yield == Yield::nothing && !join.splits());
    assert(join.has_conditions == (spec.exclusion != nullptr));
    assert(join.test != nullptr || (join.exact_bounds && !join.has_conditions));
    const size_t result_size = std::max<size_t>(spec.totals.size(), 1) * sizeof(Accumulator);
    results_.most_totals = std::clamp<size_t>(host.budget() / 32 / result_size, 1, JoinResults::capacity);
    states_.resize(results_.most_totals * spec.totals.size());
    results_.states = states_.begin();
    results_.width = spec.totals.size();
}

RowBuffer Totals::buffer_for(Side side) const
{
    const RowFormat format = spec_.join.inputs[side].format;
    const size_t gathered = side == probe_side && gathers() ? sums_.size() * sizeof(Accumulator) : 0;
    return {host_, format, totals_scratch(spec_, sums_, side, format, side == spec_.read_first) + gathered};
}

// A visit may go through all held rows, so they must leave room for a chunk that is not much smaller.
void Totals::start()
{
    const Side held = spec_.read_first;
    if (batch_.read(unread_, held, row_budget(host_.budget()) / 3 * 2)) {
        batches_ = host_.create<TotalsBatches>(host_, spec_, sums_, meeting_, stats_, batch_, unread_);
        return;
    }
    stats_.batches++;
    batch_.rows[held].shrink_to_fit();
    meeting_.hold(held, batch_.rows[held].rows(), batch_.rows[held].format());
    if (gathers()) {
        gathered_ = host_.create<GatheredSums>(host_, sums_, batch_.rows[held].rows());
        meeting_.gather_into(*gathered_);
    }
}

// Does as TotalsBatches::advance() does.
std::optional<RowSpan> Totals::advance()
{
    if (batches_ != nullptr)
        return batches_->advance();
    const Side held = spec_.read_first;
    const Side visitor = other(held);
    if (std::exchange(has_visited_, false) && visitor == probe_side)
        return batch_.rows[probe_side].rows();
    if (unread_[visitor] == nullptr)
        return held == probe_side && !std::exchange(is_done_, true) ? std::optional(batch_.rows[held].rows())
                                                                    : std::nullopt;

    RowBuffer &chunk = batch_.rows[visitor];
    chunk.clear();
    // Where both sides come in order of time, a chunk meets few of the held rows, and can stay in the cache.
    constexpr size_t least_chunk = 8 << 20;
    const RowBuffer &holding = batch_.rows[held];
    const size_t wanted = std::max(least_chunk, 2 * meeting_.held_work() * holding.row_cost());
    const bool has_more =
        batch_.read(unread_, visitor, std::min(row_budget(host_.budget()), holding.footprint() + wanted));
    meeting_.visit(chunk.rows(), chunk.format(), visitor == probe_side || !has_more);
    has_visited_ = true;
    return RowSpan{};
}

// Returns whether it has made any results.
bool Totals::pad()
{
    JoinResults &rows = results_.rows;
    results_.clear(false);
    results_.is_sole.fill(true);
    size_t passed = 0;
    for (; passed < to_pad_.size() && rows.count < JoinResults::capacity; passed++)
        if (const Row &probe = to_pad_[passed]; !probe.is(has_partner) && !probe.is(Row::carried))
            rows.add(probe_side, &probe, nullptr);
    to_pad_ = to_pad_.subspan(passed, to_pad_.size());
    return rows.count > 0;
}

const TotalsResults *Totals::next()
{
    if (!std::exchange(begun_, true))
        start();
    while (!meeting_.next(results_) && !(is_done_ && gathered_ != nullptr && gathered_->next(results_)) &&
           !pad()) {
        host_.check_interrupts();
        const std::optional<RowSpan> finished = advance();
        if (!finished)
            return nullptr;
        if (spec_.pads())
            to_pad_ = *finished;
    }
    return &results_;
}

} // namespace temporal::core
