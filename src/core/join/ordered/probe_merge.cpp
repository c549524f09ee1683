#include "core/join/ordered/probe_merge.hpp"

namespace temporal::core {

ProbeMerge::ProbeMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
    : Merge(host, spec, queue, stats), probe_(host)
{
    assert(spec.pace == Pace::by_probe && yield(build_side) == Yield::nothing);
}

bool ProbeMerge::step_in_key()
{
    const OrderedInput &builds = inputs_[build_side];
    if (!has_probe_) {
        const bool has_builds =
            builds.next_start() != never || !held_[build_side].empty() || spec_.partners_accumulate;
        if (next_start(probe_side) == never || (!has_builds && !pads(probe_side)))
            return false;
        // The probe is copied, since the next one tells which build rows are worth holding.
        probe_.assign(*inputs_[probe_side].head(), join_.inputs[probe_side].format);
        advance(probe_side);
        now_ = later(now_, next_start(probe_side));
        has_probe_ = true;
        wants_more_ = !probe().is(Row::inert);
        begin_probe();
        if (wants_more_ && !held_[build_side].empty())
            meet_held_rows();
    } else {
        const Row &build = *builds.head();
        if (!build.is(Row::inert)) {
            wants_more_ = meet(build);
            if (build.bounds().end > now_ && !spec_.partners_accumulate)
                hold(build_side, build, {}, now_);
        }
        advance(build_side);
    }
    has_probe_ = wants_more_ && builds.next_start() < probe().bounds().end;
    if (!has_probe_)
        end_probe();
    return true;
}

void ProbeMerge::meet_held_rows()
{
    const Cut end = probe().bounds().end;
    held_[build_side].sift([&](const Row &build, const Progress &) {
        const Period bounds = build.bounds();
        wants_more_ = bounds.start < end && meet(build);
        return HeldRows::Verdict{bounds.end > now_, wants_more_};
    });
}

void ProbeMerge::begin_probe()
{
    progress_ = Progress::of_new(probe());
}

bool ProbeMerge::meet(const Row &build)
{
    if ((!join_.pairs && join_.splits() && build.end() <= progress_.frontier) ||
        !matches(probe_side, probe(), build))
        return true;
    cover(probe_side, probe(), progress_, build);
    if (join_.pairs)
        add_pair(probe_side, probe(), build);
    return join_.pairs || !progress_.settles(probe());
}

void ProbeMerge::end_probe()
{
    finish(probe_side, probe(), progress_);
}

} // namespace temporal::core
