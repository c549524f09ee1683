#include "pg/input/child_scan.hpp"

namespace temporal {

bool ChildScan::is_empty()
{
    if (looked_ahead_ == nullptr && !ended_) {
        looked_ahead_ = ExecProcNode(child_);
        ended_ = TupIsNull(looked_ahead_);
    }
    return ended_;
}

TupleTableSlot *ChildScan::next_from_child()
{
    if (is_empty())
        return nullptr;
    TupleTableSlot *row = std::exchange(looked_ahead_, nullptr);
    slot_getallattrs(row);
    if (is_narrowed_)
        ended_ = true;
    else if (page_ != nullptr)
        page_->take_rest_of_page();
    next_on_page_ = 0;
    return row;
}

PlainRows ChildScan::next_plain(size_t most)
{
    assert(is_within_page());
    const PlainRows rows = page_->plain_from(next_on_page_, most);
    first_plain_ = std::exchange(next_on_page_, next_on_page_ + rows.count);
    return rows;
}

TupleTableSlot *ChildScan::narrow_to_next_row()
{
    is_narrowed_ = true;
    looked_ahead_ = nullptr;
    ended_ = false;
    return is_empty() ? nullptr : looked_ahead_;
}

void ChildScan::restart(Bitmapset *changed_parameters)
{
    looked_ahead_ = nullptr;
    ended_ = false;
    if (page_ != nullptr)
        page_->clear();
    if (changed_parameters != nullptr)
        UpdateChangedParamSet(child_, changed_parameters);
    // A child with changed parameters is rescanned by its next ExecProcNode.
    if (child_->chgParam == nullptr)
        ExecReScan(child_);
}

} // namespace temporal
