#include "core/join/totals/classes.hpp"

#include <bit>

namespace temporal::core {

void Numbering::clear()
{
    constexpr size_t fewest_slots = 16;
    examples_.clear();
    make_slots(fewest_slots);
}

void Numbering::make_slots(size_t count)
{
    slots_.assign(count, {0, none});
    shift_ = 64 - std::countr_zero(count);
}

uint32_t Numbering::add(Slot &slot, const Row &row, uint32_t hash)
{
    slot = {hash, size()};
    examples_.push_back(&row);
    if (2 * examples_.size() > slots_.size()) {
        Array<Slot> old = std::exchange(slots_, Array<Slot>(*host_));
        make_slots(2 * old.size());
        for (const Slot &taken : old)
            if (taken.number != none)
                slot_for(taken.hash, [](const Row &) { return false; }) = taken;
        old.release();
    }
    return size() - 1;
}

void Numbering::release()
{
    slots_.release();
    examples_.release();
}

void Classes::divide(RowList rows)
{
    divide(rows, nullptr, nullptr);
}

void Classes::divide_for_summaries(RowList rows, uint32_t hash, bool by_exclusion)
{
    const Keys &keys = spec_.join.keys;
    divide(rows, keys.may_collide(hash) ? keys.equality : nullptr, by_exclusion ? spec_.exclusion : nullptr);
}

void Classes::divide(RowList rows, KeyEquality *keys, Labels *exclusion)
{
    Labels *classes = spec_.classes;
    divided_ = rows;
    if (rows.size() <= 1 || (classes == nullptr && keys == nullptr && exclusion == nullptr)) {
        ends_.assign(rows.empty() ? 0 : 1, static_cast<uint32_t>(rows.size()));
        return;
    }

    numbering_.clear();
    numbers_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        const Row &row = *rows[i];
        const uint64_t hash = (classes != nullptr ? classes->hash(build_side, row) : 0) * 0x9E3779B1 +
                              (exclusion != nullptr ? exclusion->hash(build_side, row) : 0);
        numbers_[i] = numbering_.number(row, hash, [&](const Row &example) {
            return (classes == nullptr || classes->equal(build_side, row, example)) &&
                   (exclusion == nullptr || exclusion->equal(build_side, row, example)) &&
                   (keys == nullptr || keys->equal(row, example));
        });
    }

    ends_.assign(numbering_.size(), 0);
    for (const uint32_t number : numbers_)
        ends_[number]++;
    sizes_to_beginnings(ends_);
    rows_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++)
        rows_[ends_[numbers_[i]]++] = rows[i];
    divided_ = rows_;
}

void Classes::release()
{
    numbering_.release();
    numbers_.release();
    rows_.release();
    ends_.release();
}

} // namespace temporal::core
