// The numbers in the comments are those of the lines of Algorithm 2.
#include "core/join/ordered/dip_merge.hpp"

namespace temporal::core {

DipMerge::DipMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
    : Merge(host, spec, queue, stats)
{
    assert(join_.splits() && !join_.has_conditions && spec.pace != Pace::by_probe);
    assert(yield(build_side) != Yield::covered);
}

// Lines 1 to 6: the first lead of each side begins before all time. No row is held yet that could meet it.
void DipMerge::begin_key()
{
    now_ = at_once;
    longest_ = {};
}

// Returns when the side's next lead begins, if it has a length and a held row might overlap it.
Cut DipMerge::next_lead(Side side) const
{
    const Longest &longest = longest_[side];
    const bool matters = !longest.has_led && yield(other(side)) == Yield::gaps && !held_[other(side)].empty();
    return matters && longest.end < next_start(side) ? longest.end : never;
}

// Line 17 fetches from the side whose row ends first. With many partitions at once, that becomes the side whose
// next row or lead starts first.
Cut DipMerge::next_event() const
{
    return earlier(earlier(next_lead(probe_side), next_lead(build_side)),
                   earlier(next_start(probe_side), next_start(build_side)));
}

bool DipMerge::step_in_key()
{
    // Line 7. We also stop once one side is spent, unless the other gives results without it.
    const auto is_spent = [&](Side side) {
        const bool has_partners =
            longest_[side].end > now_ && (!held_[side].empty() || yield(other(side)) == Yield::covered);
        return next_start(side) == never && !has_partners && !pads(other(side));
    };
    const Cut next = next_event();
    if (next == never || is_spent(probe_side) || is_spent(build_side))
        return false;
    assert(next >= now_);
    now_ = next;
    do {
        // A lead goes before the rows that start with it, since each of those finds its first gap by itself.
        const Side side = next_start(build_side) == now_ ? build_side : probe_side;
        if (next_lead(probe_side) == now_ || next_lead(build_side) == now_)
            open_lead(next_lead(probe_side) == now_ ? probe_side : build_side);
        else if (yield(probe_side) == Yield::covered)
            take_turn_in_semi_join(side);
        else
            take_turn(side);
    } while (spec_.pace == Pace::by_period && next_event() == now_);
    return true;
}

// Lines 8 to 13, for the rows that have started before the lead. By lines 21, 24, 33 and 36, it runs from the
// longest end to the next start, or for ever.
void DipMerge::open_lead(Side side)
{
    const Period lead{now_, next_start(side)};
    for_each_valid(other(side),
                   [&](const Row &row) { add_piece(other(side), row, lead.intersect(row.period())); });
    longest_[side].has_led = true;
}

void DipMerge::take_turn(Side side)
{
    const Side others = other(side);
    const Row &row = *inputs_[side].head();
    if (row.is(Row::inert)) {
        if (pads(side))
            add_piece(side, row, row.period());
        advance(side);
        return;
    }

    // Lines 8 to 13, for a row that starts within a lead.
    const bool is_in_lead = longest_[others].end <= now_;
    if (is_in_lead && pads(side))
        add_piece(side, row, row.period().intersect({now_, next_start(others)}));
    longest_[others].has_led |= is_in_lead;
    // Lines 14 to 16.
    if (join_.pairs)
        for_each_valid(others, [&](const Row &partner) { add_pair(side, row, partner); });

    // The row stays the current one of its partition if it reaches the next row or lead of the other side.
    const bool meets_row = next_start(others) < row.end();
    const bool meets_lead = is_in_lead ? meets_row : longest_[others].end < row.end();
    if ((join_.pairs && meets_row) || (pads(side) && meets_lead))
        hold(side, row, {}, now_);
    // Lines 18 and 19, or 30 and 31.
    if (row.end() > longest_[side].end)
        longest_[side] = {row.end(), false};
    advance(side);
}

void DipMerge::take_turn_in_semi_join(Side side)
{
    const Row &row = *inputs_[side].head();
    Cut &island_end = longest_[build_side].end;
    if (row.is(Row::inert)) {
        advance(side);
    } else if (side == build_side) {
        const bool begins_island = island_end < now_;
        island_end = later(island_end, row.end());
        advance(side);
        if (begins_island)
            for_each_valid(probe_side, [&](const Row &probe) { add_covered_part(probe); });
    } else {
        if (island_end > now_)
            add_covered_part(row);
        if (island_end < row.end() && next_start(build_side) < row.end())
            hold(side, row, {}, now_);
        longest_[side].end = later(longest_[side].end, row.end());
        advance(side);
    }
}

// Reads on through the current island, but only as far as the probe lasts.
void DipMerge::add_covered_part(const Row &probe)
{
    const OrderedInput &builds = inputs_[build_side];
    Cut &island_end = longest_[build_side].end;
    for (; island_end < probe.end() && builds.next_start() <= island_end; advance(build_side))
        island_end = later(island_end, builds.head()->end());
    add_piece(probe_side, probe, {now_, earlier(island_end, probe.end())});
}

} // namespace temporal::core
