#include "pg/input/child_scan.hpp"

namespace temporal {

bool ChildScan::is_empty()
{
    if (waiting_.empty() && !ended_) {
        waiting_ = source_->next();
        ended_ = waiting_.empty();
    }
    return waiting_.empty();
}

Selection ChildScan::take(size_t most)
{
    if (is_empty())
        return {};
    has_given_rows_ = true;
    return take_front(waiting_, most);
}

TupleTableSlot *ChildScan::narrow_to_next_row()
{
    assert(narrowed_ != nullptr);
    narrowed_->restart();
    waiting_ = narrowed_->next();
    has_given_rows_ |= !waiting_.empty();
    ended_ = true;
    return waiting_.empty() ? nullptr : narrowed_->slot();
}

void ChildScan::restart(Bitmapset *changed_parameters)
{
    waiting_ = {};
    has_given_rows_ = ended_ = false;
    source_->restart();
    if (changed_parameters != nullptr)
        UpdateChangedParamSet(child_, changed_parameters);
    // A child with changed parameters is rescanned when it is next read.
    if (child_->chgParam == nullptr)
        ExecReScan(child_);
}

} // namespace temporal
