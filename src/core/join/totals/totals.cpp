#include "core/join/totals/totals.hpp"

namespace temporal::core {

namespace {

// Chunks of this footprint stay in the processor's cache.
constexpr size_t least_chunk = 8 << 20;

} // namespace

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
    : host_(host), spec_(spec), stats_(stats), sums_(host, spec_), meeting_(host, spec_, sums_, stats),
      gathered_(host, sums_), inputs_{Input(*this, probe_side), Input(*this, build_side)}, unread_{&inputs_[0],
                                                                                                   &inputs_[1]},
      held_(spec.read_first), batch_{{buffer_for(probe_side), buffer_for(build_side)}, {}}, states_(host)
{
    [[maybe_unused]] const JoinSpec &join = spec.join;
    assert(join.pairs && join.inputs[build_side].yield == Yield::nothing && !join.splits());
    assert(join.has_conditions == (spec.exclusion != nullptr));
    assert(join.test != nullptr || (join.exact_bounds && !join.has_conditions));
    const size_t result_size = std::max<size_t>(spec.totals.size(), 1) * sizeof(Accumulator);
    results_.most_totals = std::clamp<size_t>(host.budget() / 128 / result_size, 1, JoinResults::capacity);
    states_.resize(results_.most_totals * spec.totals.size());
    results_.states = states_.begin();
    results_.width = spec.totals.size();
}

RowBuffer Totals::buffer_for(Side side) const
{
    const RowFormat format = spec_.join.inputs[side].format;
    const size_t gathered = side == probe_side && gathers() ? sums_.size() * sizeof(Accumulator) : 0;
    return {host_, format, totals_scratch(spec_, sums_, side, format, side == held_) + gathered};
}

void Totals::plan_to_hold(Side side)
{
    batch_.release();
    held_ = side;
    batch_.rows = {buffer_for(probe_side), buffer_for(build_side)};
}

// Writes the side's rows that are in memory to a new spool.
Spool *Totals::spool_rows(Side side, bool also_the_rest)
{
    RowBuffer &rows = batch_.rows[side];
    auto *spool = host_.create<Spool>(host_, rows.format());
    while (!rows.empty()) {
        spool->add(rows.rows());
        stats_.rows_written += rows.size();
        rows.clear();
        if (also_the_rest)
            batch_.read(unread_, side, std::min(least_chunk, row_budget(host_.budget())));
    }
    return spool;
}

void Totals::start()
{
    // A visit may go through all held rows, so they must leave room for a chunk that is not much smaller.
    if (!batch_.read(unread_, held_, row_budget(host_.budget()) / 3 * 2)) {
        hold();
    } else if (!go_with_time(batch_.rows[held_].rows())) {
        go_on_in_batches();
    } else if (held_ == probe_side) {
        Spool *probes = spool_rows(probe_side, false);
        probes->select_all(std::exchange(unread_[probe_side], probes));
        plan_to_hold(build_side);
    } else {
        spool_ = spool_rows(build_side, true);
        plan_to_hold(probe_side);
        probe_chunk_ = std::min(least_chunk, row_budget(host_.budget()) / 2);
        step_ = Step::hold_probes;
    }
}

void Totals::hold()
{
    stats_.batches++;
    RowBuffer &rows = batch_.rows[held_];
    rows.shrink_to_fit();
    meeting_.hold(held_, rows.rows(), rows.format());
    if (gathers()) {
        gathered_.begin(rows.rows());
        meeting_.gather_into(gathered_);
    }
    step_ = Step::visit;
}

void Totals::visit()
{
    const Side visitor = other(held_);
    if (unread_[visitor] == nullptr) {
        step_ = held_ == probe_side ? Step::finish_held : Step::done;
        return;
    }
    // Where both sides come in order of time, a chunk meets few of the held rows, and so can be small.
    const RowBuffer &holding = batch_.rows[held_];
    const size_t wanted = std::max(least_chunk, 2 * meeting_.held_work() * holding.row_cost());
    RowBuffer &chunk = batch_.rows[visitor];
    chunk.clear();
    const bool has_more =
        batch_.read(unread_, visitor, std::min(row_budget(host_.budget()), holding.footprint() + wanted));
    meeting_.visit(chunk.rows(), chunk.format(), visitor == probe_side || !has_more);
    if (visitor == probe_side)
        step_ = Step::pad_visitors;
}

// All probes together may read the spool twice, and as much again as they take themselves. Those so far may use
// their fraction of that. A larger chunk reads less for each probe.
void Totals::hold_probes()
{
    meeting_.release();
    gathered_.begin({});
    batch_.release();
    if (unread_[probe_side] == nullptr) {
        step_ = Step::done;
        return;
    }
    const RowBuffer &probes = batch_.rows[probe_side];
    for (const size_t largest = row_budget(host_.budget()) / 2;;
         probe_chunk_ = std::min(2 * probe_chunk_, largest)) {
        const bool has_more = batch_.read(unread_, probe_side, probe_chunk_);
        const Hull hull = Hull::of(probes.rows());
        const uint64_t bytes = bytes_reread_ + spool_->size_within(hull);
        const auto so_far = static_cast<double>(probes_held_ + probes.size());
        const double fraction =
            has_more ? so_far / std::max(so_far, spec_.join.inputs[probe_side].expected_rows) : 1;
        const double allowed = 2 * fraction * static_cast<double>(spool_->size()) +
                               so_far * static_cast<double>(probes.format().size());
        if (!has_more || static_cast<double>(bytes) <= allowed) {
            probes_held_ += probes.size();
            bytes_reread_ = bytes;
            spool_->select(hull);
            unread_[build_side] = spool_;
            return hold();
        }
        if (probe_chunk_ == largest) {
            spool_->select_all();
            unread_[build_side] = spool_;
            return go_on_in_batches();
        }
    }
}

void Totals::go_on_in_batches()
{
    batches_ = host_.create<TotalsBatches>(host_, spec_, sums_, meeting_, stats_, batch_, unread_);
    step_ = Step::batches;
}

// Takes the next step. Returns the probes, if any, that have now met all their partners unless they are
// carried.
RowSpan Totals::advance()
{
    switch (step_) {
    case Step::start:
        start();
        break;
    case Step::visit:
        visit();
        break;
    case Step::pad_visitors:
        step_ = Step::visit;
        return batch_.rows[probe_side].rows();
    case Step::finish_held:
        step_ = spool_ != nullptr ? Step::hold_probes : Step::done;
        return batch_.rows[probe_side].rows();
    case Step::hold_probes:
        hold_probes();
        break;
    case Step::batches:
        if (const std::optional<RowSpan> probes = batches_->advance())
            return *probes;
        step_ = Step::done;
        break;
    case Step::done:
        break;
    }
    return {};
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
    while (!meeting_.next(results_) && !(step_ == Step::finish_held && gathered_.next(results_)) && !pad()) {
        host_.check_interrupts();
        if (step_ == Step::done)
            return nullptr;
        const RowSpan finished = advance();
        if (spec_.pads())
            to_pad_ = finished;
    }
    return &results_;
}

} // namespace temporal::core
