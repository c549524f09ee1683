#include "core/join/ordered/merge.hpp"

namespace temporal::core {

namespace {

// The queue of results may take the remaining quarter of the budget.
size_t room_for_held_rows(const Host &host)
{
    return row_budget(host.budget()) / 4 * 3;
}

} // namespace

Merge::Merge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
    : spec_(spec), join_(spec.join), queue_(queue),
      stats_(stats), inputs_{OrderedInput(host, join_.inputs[0], join_.keys, join_.splits()),
                             OrderedInput(host, join_.inputs[1], join_.keys, join_.splits())},
      held_{HeldRows(host, join_.inputs[0].format, room_for_held_rows(host)),
            HeldRows(host, join_.needs_only_islands() ? RowFormat{} : join_.inputs[1].format,
                     room_for_held_rows(host))},
      key_(host), first_rows_{RowCopy(host), RowCopy(host)},
      needs_only_longest_builds_(!join_.pairs && !join_.has_conditions && join_.exact_bounds &&
                                 yield(build_side) == Yield::nothing)
{
}

bool Merge::step()
{
    if (is_in_key_) {
        if (step_in_key())
            return true;
        is_in_key_ = false;
        for (const Side side : {probe_side, build_side})
            if (!held_[side].empty())
                drop_ended(side, never);
    }
    if (!has_more_results())
        return false;
    // Any rows that the last key still has can give no result, and are passed over.
    if (next_start(probe_side) != never || next_start(build_side) != never)
        advance(next_start(probe_side) != never ? probe_side : build_side);
    else
        next_key();
    return true;
}

bool Merge::has_more_results() const
{
    const auto has_rows = [&](Side side) { return inputs_[side].head() != nullptr; };
    return (has_rows(probe_side) && (pads(probe_side) || has_rows(build_side))) ||
           (has_rows(build_side) && pads(build_side));
}

void Merge::next_key()
{
    const Row *key = nullptr;
    if (join_.keys.any) {
        const Row *probe = inputs_[probe_side].head();
        const Row *build = inputs_[build_side].head();
        const bool takes_probe =
            build == nullptr || (probe != nullptr && (join_.keys.equality->equal(*probe, *build) ||
                                                      spec_.key_order->precedes(*probe, *build)));
        key = &key_.assign(takes_probe ? *probe : *build, {join_.keys.words, join_.keys.in_blob});
    }
    for (const Side side : {probe_side, build_side}) {
        inputs_[side].begin_key(key);
        has_first_row_[side] =
            !join_.exact_bounds && next_start(side) != never && !inputs_[side].head()->is(Row::inert);
        if (has_first_row_[side])
            first_rows_[side].assign(*inputs_[side].head(), join_.inputs[side].format);
    }
    longest_build_ = at_once;
    is_in_key_ = true;
    begin_key();
}

// A row whose bounds raised an error is given all of time, so that the test of any pair raises the error again.
// The rows that it should have met may be gone by now, so it is tested with the other side's first row of the
// key. A semi or anti join need not reach any given build row, nor an as-of lookup any given pair.
void Merge::advance(Side side)
{
    const Row &row = *inputs_[side].head();
    if (row.is(Row::inexact) && has_first_row_[other(side)] && !row.is(Row::inert) &&
        row.period() == Period{no_start, no_end} && (join_.pairs || side == probe_side) &&
        spec_.rules == nullptr) [[unlikely]]
        matches(side, row, first_rows_[other(side)].get());
    inputs_[side].advance();
}

bool Merge::matches(Side side, const Row &row, const Row &other_row)
{
    bool passed = row.bounds().meets(other_row.bounds());
    const bool recheck = !join_.exact_bounds && (row.is(Row::inexact) || other_row.is(Row::inexact));
    if (passed && (recheck || join_.has_conditions))
        passed = side == probe_side ? join_.test->accepts(row, other_row, recheck)
                                    : join_.test->accepts(other_row, row, recheck);
    stats_.misses += !passed;
    return passed;
}

void Merge::cover(Side side, const Row &row, Progress &progress, const Row &partner)
{
    if (!is_pieces(yield(side))) {
        if (yield(side) == Yield::matched && !progress.settles(row))
            add_piece(side, row, row.period());
        progress.frontier = never;
        return;
    }
    if (partner.start() > progress.frontier) {
        add_piece(side, row,
                  yield(side) == Yield::gaps ? Period{progress.frontier, partner.start()}
                                             : Period{progress.covered_since, progress.frontier});
        progress.covered_since = partner.start();
    }
    progress.frontier = later(progress.frontier, earlier(partner.end(), row.end()));
}

void Merge::finish(Side side, const Row &row, const Progress &progress)
{
    if (pads(side))
        add_piece(side, row, {progress.frontier, row.end()});
    else if (yield(side) == Yield::covered)
        add_piece(side, row, {progress.covered_since, progress.frontier});
}

void Merge::hold(Side side, const Row &row, const Progress &progress, Cut now)
{
    if (side == build_side && needs_only_longest_builds_) {
        if (row.bounds().end <= longest_build_)
            return;
        longest_build_ = row.bounds().end;

        // A long probe would otherwise pass all the rows of a history without holes, and get one piece for it.
        Row *island = join_.needs_only_islands() ? held_[side].last() : nullptr;
        if (island != nullptr && row.start() <= island->end()) {
            island->set_period({island->start(), row.end()});
            return;
        }
    }
    if (held_[side].is_overgrown())
        drop_ended(side, now);
    held_[side].add(row, progress);
    stats_.most_held = std::max<uint64_t>(stats_.most_held, held_[side].size());
}

void Merge::drop_ended(Side side, Cut now)
{
    held_[side].sift([&](const Row &row, const Progress &progress) {
        const bool has_ended = row.bounds().end <= now;
        if (has_ended)
            finish(side, row, progress);
        return HeldRows::Verdict{.keeps = !has_ended};
    });
}

void Merge::add_pair(Side side, const Row &row, const Row &partner)
{
    // A pair belongs to the worker that owns its probe.
    if ((side == probe_side ? row : partner).is(Row::borrowed))
        return;
    ResultQueue::Result pair{.rows = {}, .period = row.period().intersect(partner.period())};
    pair.rows[side] = &row;
    pair.rows[other(side)] = &partner;
    queue_.add(pair);
}

// Adds a result without a partner. A row that is not split comes as one piece.
void Merge::add_piece(Side side, const Row &row, const Period &piece)
{
    if (piece.empty() || row.is(Row::borrowed))
        return;
    ResultQueue::Result alone{.rows = {}, .period = piece};
    alone.rows[side] = &row;
    queue_.add(alone);
}

} // namespace temporal::core
