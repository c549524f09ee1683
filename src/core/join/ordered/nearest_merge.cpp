#include "core/join/ordered/nearest_merge.hpp"

namespace temporal::core {

NearestMerge::NearestMerge(Host &host, const OrderedSpec &spec, ResultQueue &queue, JoinStats &stats)
    : ProbeMerge(host, spec, queue, stats), choice_(spec.choice),
      wanted_(choice_.wants_sole ? 2 : choice_.count), compares_(choice_.compares || choice_.sorts_ties),
      chosen_(host)
{
    assert(choice_.has_window && !choice_.may_fail && wanted_ <= Choice::most_partners);
    assert(!spec.partners_accumulate || (!join_.has_conditions && join_.exact_bounds));
    chosen_.assign(wanted_, RowCopy(host));
}

void NearestMerge::begin_key()
{
    ProbeMerge::begin_key();
    count_ = 0;
}

void NearestMerge::begin_probe()
{
    if (!spec_.partners_accumulate)
        count_ = 0;
}

bool NearestMerge::prefers(const Row &later_row, const Row &earlier_row) const
{
    const bool follows_starts = choice_.walk == Walk::backward || choice_.walk == Walk::forward;
    if (follows_starts && later_row.bounds().start != earlier_row.bounds().start)
        return choice_.walk == Walk::backward;
    return compares_ && spec_.rules->prefers(probe(), later_row, earlier_row);
}

bool NearestMerge::meet(const Row &build)
{
    // Once it has enough, a probe goes on only while a later row could be better.
    const bool takes_first = choice_.walk == Walk::forward || (choice_.walk == Walk::any && !compares_);
    if (takes_first && count_ == wanted_ &&
        (!compares_ || build.bounds().start > chosen_.back().get().bounds().start))
        return false;
    if (!matches(probe_side, probe(), build))
        return true;
    if (count_ == wanted_ && !prefers(build, chosen_.back().get()))
        return true;

    count_ = std::min(count_ + 1, wanted_);
    RowCopy *last = &chosen_[count_ - 1];
    RowCopy *place = std::partition_point(chosen_.begin(), last,
                                          [&](const RowCopy &copy) { return !prefers(build, copy.get()); });
    last->assign(build, join_.inputs[build_side].format);
    std::rotate(place, last, last + 1);
    return !takes_first || compares_ || count_ < wanted_;
}

void NearestMerge::end_probe()
{
    const size_t found = probe().is(Row::inert) ? 0 : count_;
    const bool is_undecided = choice_.wants_sole && found > 1;
    for (size_t i = choice_.skipped; i < found && !is_undecided; i++)
        add_pair(probe_side, probe(), chosen_[i].get());
    if ((found <= choice_.skipped || is_undecided) && pads(probe_side))
        queue_.add({.rows = {&probe(), nullptr}, .is_undecided = is_undecided});
}

} // namespace temporal::core
