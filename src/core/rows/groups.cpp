#include "core/rows/groups.hpp"

#include <array>
#include <bit>

namespace temporal::core {

constexpr size_t block_size = 64;

void GroupTable::number(RowSpan rows)
{
    if (keys_.any && slots_.empty())
        grow();
    assign(rows, [&](Slot &slot, const Row &row) { return add(slot, row); });
}

void GroupTable::look_up(RowSpan rows) const
{
    assign(rows, [](Slot &, const Row &) { return no_group; });
}

void GroupTable::number_awaited(RowSpan rows)
{
    assign(rows, [&](Slot &slot, const Row &row) { return row.is(Row::awaited) ? add(slot, row) : no_group; });
}

// A look-up follows up to three pointers, to the slot, its example and that one's blob. Each is fetched for all
// these rows before the next is needed, so that their cache misses overlap.
[[gnu::always_inline]] inline void GroupTable::look_ahead(RowSpan coming, bool examples) const
{
    for (size_t i = 0; i < coming.size(); i++)
        prefetch(&home_of(coming[i].group));
    if (!examples)
        return;

    std::array<const Row *, block_size> found; // NOLINT: filled as far as it is read
    size_t count = 0;
    for (size_t i = 0; i < coming.size(); i++) {
        Slot *slot = &home_of(coming[i].group);
        slot = slot->hash == coming[i].group ? slot : following(slot);
        if (slot->group == no_group)
            continue;
        const Row *row = found[count++] = &example(slot->group);
        prefetch(&row->group);
        prefetch(row->words() + keys_.words - 1);
    }
    for (size_t i = 0; keys_.in_blob && i < count; i++)
        found[i]->blob()->prefetch();
}

// missing(slot, row) gives the group of a row whose key is not in the table. The slot is where it would go.
template <typename Missing>
void GroupTable::assign(RowSpan rows, Missing missing) const
{
    if (!keys_.any)
        return;
    assert(!slots_.empty());
    constexpr size_t slots_in_cache = 8192;
    const bool compares_all = keys_.equality != nullptr && !keys_.only_zero_collides;
    for (size_t i = 0; i < rows.size(); i++) {
        if (i % block_size == 0) {
            examples_.host().check_interrupts();
            if (slots_.size() > slots_in_cache)
                look_ahead(rows.subspan(i, std::min(i + block_size, rows.size())), compares_all);
        }
        Row &row = rows[i];
        if (row.is(Row::inert)) {
            row.group = no_group;
            continue;
        }
        const bool compares = keys_.may_collide(row.group);
        Slot *slot = &home_of(row.group);
        for (; slot->group != no_group; slot = following(slot)) {
            if (slot->hash == row.group && (!compares || keys_.equality->equal(example(slot->group), row)))
                break;
            // All keys collide if their type cannot be hashed.
            examples_.host().check_interrupts();
        }
        row.group = slot->group != no_group ? slot->group : missing(*slot, row);
    }
}

inline uint32_t GroupTable::add(Slot &slot, const Row &row)
{
    slot = {row.group, ++groups_};
    if (keys_.equality)
        keys_.outlast_rows ? examples_.add_copy(row) : examples_.add_alias(row);
    if (size_t{groups_} * 2 > slots_.size())
        grow();
    return groups_;
}

void GroupTable::grow()
{
    Array<Slot> old = slots_;
    slots_ = Array<Slot>(examples_.host());
    slots_.assign(std::max<size_t>(16, old.size() * 2), {0, no_group});
    shift_ = 64 - __builtin_ctzll(slots_.size());
    for (const Slot &taken : old) {
        if (taken.group == no_group)
            continue;
        Slot *slot = &home_of(taken.hash);
        while (slot->group != no_group)
            slot = following(slot);
        *slot = taken;
    }
    old.release();
}

size_t GroupTable::slots_for(size_t groups)
{
    return std::max<size_t>(16, std::bit_ceil(2 * groups));
}

void GroupTable::borrow(std::span<Slot> slots, RowSpan examples, uint32_t groups)
{
    assert(slots.size() == slots_for(groups));
    slots_.borrow(slots.data(), slots.size());
    shift_ = 64 - std::countr_zero(slots.size());
    examples_.borrow(examples);
    groups_ = groups;
}

void GroupTable::merge(const GroupTable &other, uint32_t groups_before)
{
    for (const Slot &theirs : other.slots_) {
        if (theirs.group == no_group)
            continue;
        examples_.host().check_interrupts();
        Slot taken{theirs.hash, theirs.group + groups_before};
        Slot *slot = &home_of(theirs.hash);
        for (Slot free{};
             !__atomic_compare_exchange(slot, &free, &taken, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
             free = {})
            slot = following(slot);
    }
}

void GroupTable::clear()
{
    slots_.assign(slots_.size(), {0, no_group});
    examples_.clear();
    groups_ = 0;
}

void GroupTable::release()
{
    slots_.release();
    examples_.release();
    groups_ = 0;
}

bool GroupIndex::arrange(RowBuffer &buffer, uint32_t groups)
{
    if (measure(buffer.rows(), groups, false))
        return false;
    buffer.sort();
    return measure(buffer.rows(), groups, true);
}

// Notes where the rows of each group are, and returns false at the first that is out of place. The groups
// themselves may come in any order, and no_group anywhere.
bool GroupIndex::measure(RowSpan rows, uint32_t groups, bool sorted)
{
    assert(rows.size() <= UINT32_MAX);
    rows_ = rows;
    sections_.assign(groups, {0, 0});
    for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
        const uint32_t group = rows[begin].group;
        end = sorted || group == no_group ? end_of_group(rows, begin, sorted) : begin + 1;
        if (group == no_group)
            continue;
        if (sections_[group].end != 0)
            return false;
        for (; end < rows.size() && rows[end].group == group; end++)
            if (rows[end].start() < rows[end - 1].start())
                return false;
        sections_[group] = {static_cast<uint32_t>(begin), static_cast<uint32_t>(end)};
    }
    return true;
}

} // namespace temporal::core
