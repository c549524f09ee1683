#include "core/join/ordered/sweep_merge.hpp"

namespace temporal::core {

// Returns whether the side can give the other nothing more, and the other yields nothing without it.
bool SweepMerge::is_spent(Side side) const
{
    return next_start(side) == never && held_[side].empty() && !pads(other(side));
}

// Returns whether no further partner can make a difference to the row, nor the row to it.
bool SweepMerge::is_done(Side side, const Row &row, const Progress &progress) const
{
    return !join_.pairs && yield(other(side)) == Yield::nothing && progress.settles(row);
}

bool SweepMerge::step_in_key()
{
    const auto next_turn = [&] { return earlier(next_start(probe_side), next_start(build_side)); };
    if (next_turn() == never || is_spent(probe_side) || is_spent(build_side))
        return false;
    now_ = later(now_, next_turn());
    // Build rows go first, so that a probe of a semi join can be done at once.
    do
        take_turn(next_start(build_side) <= now_ ? build_side : probe_side);
    while (spec_.pace == Pace::by_period && next_turn() <= now_);
    return true;
}

void SweepMerge::take_turn(Side side)
{
    const Side others = other(side);
    const Row &row = *inputs_[side].head();
    Progress progress = Progress::of_new(row);
    const bool is_inert = row.is(Row::inert);
    // Without pairs to report, a held row is tested only if this one would take its frontier further.
    const bool only_others_count = !join_.pairs && yield(side) == Yield::nothing;
    if (!is_inert && !held_[others].empty()) {
        held_[others].sift([&](const Row &held, Progress &of_held) -> HeldRows::Verdict {
            const bool has_ended = held.bounds().end <= now_;
            stats_.misses += has_ended;
            if (!has_ended && !(only_others_count && of_held.frontier >= row.end()) &&
                matches(side, row, held)) {
                cover(side, row, progress, held);
                cover(others, held, of_held, row);
                if (join_.pairs)
                    add_pair(side, row, held);
            }
            const bool keeps = !has_ended && !is_done(others, held, of_held);
            if (!keeps)
                finish(others, held, of_held);
            return {keeps, !is_done(side, row, progress)};
        });
    }
    if (is_inert || is_done(side, row, progress) || row.bounds().end <= next_start(others))
        finish(side, row, progress);
    else
        hold(side, row, progress, now_);
    advance(side);
}

} // namespace temporal::core
