#include "core/aggregate/batch.hpp"

namespace temporal::core {

Array<uint32_t> number_groups(Host &host, RowSpan rows, const Keys &keys)
{
    Array<uint32_t> of_rows(host);
    of_rows.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++)
        of_rows[i] = std::exchange(rows[i].group, keys.any ? rows[i].group : only_group);
    GroupTable groups(host, keys);
    groups.number(rows);
    const uint32_t count = groups.size();
    groups.release();
    Array<uint32_t> of_groups(host);
    of_groups.assign(count, 0);
    for (size_t i = 0; i < rows.size(); i++)
        of_groups[rows[i].group] = of_rows[i];
    of_rows.release();
    return of_groups;
}

} // namespace temporal::core
