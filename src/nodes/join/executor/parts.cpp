#include "nodes/join/executor/parts.hpp"

namespace temporal::join {

Parts::Parts(CustomScanState *node, const PlanData &data, Inputs &inputs, List *build_order)
    : node_(&node->ss.ps), yields_(data.options.yields), inputs_(inputs),
      build_parameters_(bms_union(inputs.loader(build_side).parameters(), parameters_read(build_order)))
{
    if (data.options.is_ordered)
        merge_ = create<OrderedRun>(node, data, inputs);
    if (data.options.looks_up)
        loop_.emplace(nth<PlanState>(node->custom_ps, 0));
}

bool Parts::next()
{
    assert(!keeps_build_side_);
    forget_merge();
    return loop_ ? next_lookup() : inputs_.next_part();
}

// Passes over the probes that have no partner and yield nothing without one.
bool Parts::next_lookup()
{
    assert(loop_ && !inputs_.needs_crew());
    while (!has_looked_all_up_) {
        inputs_.start_over();
        TupleTableSlot *probe = inputs_.loader(probe_side).scan().narrow_to_next_row();
        has_looked_all_up_ = probe == nullptr;
        if (probe == nullptr)
            break;
        loop_->pass_down(probe); // NOLINT(bugprone-unchecked-optional-access): see the assertion
        inputs_.loader(build_side).restart(nullptr);
        if (inputs_.next_part())
            return true;
    }
    return false;
}

BySide<core::JoinInput> Parts::inputs() const
{
    const auto describe = [&](Side side) {
        return core::JoinInput{inputs_.source(side), inputs_.format(side), yields_[side],
                               inputs_.expected_rows(side)};
    };
    return {describe(probe_side), describe(build_side)};
}

// Without any probe, the build rows were loaded without their periods and keys.
bool Parts::can_keep_build_side() const
{
    return has_whole_build_side() && !inputs_.loader(build_side).is_unmatchable() &&
           !inputs_.are_ranked_together();
}

void Parts::restart()
{
    Bitmapset *changed = node_->chgParam;
    RowLoader &builds = inputs_.loader(build_side);
    const bool is_known = keeps_build_side_ || (has_whole_build_side() && builds.scan().is_untouched());
    inputs_.loader(probe_side).restart(changed);
    if (loop_) {
        loop_->note_changed(changed);
        has_looked_all_up_ = false;
    } else if (!is_known || bms_overlap(changed, build_parameters_)) {
        builds.restart(changed);
        keeps_build_side_ = false;
    }
    forget_merge();
    if (!keeps_build_side_)
        inputs_.start_over();
}

void Parts::forget_merge() const
{
    if (merge_ != nullptr)
        merge_->reset();
}

} // namespace temporal::join
