#include "core/join/build_side.hpp"

#include "core/join/islands.hpp"
#include "core/join/shared/shared_build_side.hpp"

namespace temporal::core {

bool BuildSide::make(RowBuffer &rows, RowSpan probes)
{
    assert(rows_.empty());
    if (const SharedBuildSide *shared = spec_.shared_builds) {
        rows_.borrow(shared->rows());
        shared->lend_to(groups_);
        index_.borrow(shared->rows(), shared->sections());
        look_up(probes);
        return false;
    }
    std::swap(rows_, rows);
    rows_.shrink_to_fit();
    groups_.number(rows_.rows());
    groups_.number_awaited(probes);
    const bool sorted = index_.arrange(rows_, groups());
    if (spec_.needs_only_islands()) {
        merge_into_islands(rows_);
        index_.arrange(rows_, groups());
    }
    return sorted;
}

void BuildSide::release()
{
    index_.release();
    groups_.release();
    rows_.release();
}

} // namespace temporal::core
