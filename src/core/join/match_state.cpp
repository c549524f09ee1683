#include "core/join/match_state.hpp"

namespace temporal::core {

void MatchState::begin(RowSpan rows)
{
    if (yield_ == Yield::nothing || rows.empty())
        return;
    first_row_ = address_of(&rows[0]);
    reciprocal_ = UINT64_MAX / rows.stride() + 1;
    if (!is_pieces(yield_)) {
        matched_.assign(rows.size(), 0);
        return;
    }
    const size_t cuts = cuts_per_row(yield_);
    cuts_.resize(rows.size() * cuts);
    for (size_t i = 0; i < rows.size(); i++)
        std::fill_n(&cuts_[i * cuts], cuts, StoredCut{rows[i].start()});
}

void MatchState::release()
{
    matched_.release();
    cuts_.release();
}

} // namespace temporal::core
