#include "core/join/islands.hpp"

namespace temporal::core {

namespace {

bool touches(const Row &island, const Row &row)
{
    return island.group == row.group && row.start() <= island.end();
}

void extend(Row &island, const Row &row)
{
    island.set_period({island.start(), later(island.end(), row.end())});
    island.flags |= row.flags & Row::carried;
}

} // namespace

void merge_into_islands(RowBuffer &builds)
{
    size_t kept = 0;
    for (size_t i = 0; i < builds.size(); i++) {
        if (kept > 0 && touches(builds[kept - 1], builds[i]))
            extend(builds[kept - 1], builds[i]);
        else
            copy_row(builds[kept++], builds[i], builds.format());
    }
    builds.truncate(kept);
}

// The runs are in order of hash, so rows whose keys collide may keep each other from merging here.
bool BuildIslands::read(RowBuffer &into, size_t limit)
{
    for (const Row *row = runs_.peek(); row != nullptr; runs_.advance(), row = runs_.peek()) {
        // An inert row covers nothing, and may have the hash of a key that does.
        if (row->is(Row::inert))
            continue;
        Row *island = into.empty() ? nullptr : &into[into.size() - 1];
        if (island != nullptr && island->start() <= row->start() && touches(*island, *row) &&
            (!keys_.may_collide(row->group) || keys_.equality->equal(*island, *row)))
            extend(*island, *row);
        else if (into.is_full(limit))
            return true;
        else
            into.add_copy(*row);
    }
    runs_.release();
    return false;
}

} // namespace temporal::core
