#include "core/join/algorithms/search.hpp"

namespace temporal::core {

void SearchKernel::prepare(const BuildSide &builds, RowSpan)
{
    builds_ = &builds;
    rows_ = builds.rows();
    entries_.resize(rows_.size());
    // These are the places of the rows that end later than all after them, behind that for no row.
    Array<uint32_t> chain(host_);
    for (uint32_t group = no_group + 1; group < builds.groups(); group++) {
        const auto [begin, end] = builds.stretch(group);
        chain.assign(1, begin);
        for (uint32_t i = begin; i < end; i++) {
            host_.check_interrupts();
            const Row &row = rows_[i];
            while (chain.size() > 1 && entries_[chain.back() - 1].last <= row.last)
                chain.pop_back();
            entries_[i] = {row.first, row.last, chain.back(), chain[chain.size() & (chain.size() - 1)]};
            chain.push_back(i + 1);
        }
    }
    chain.release();
}

void SearchKernel::look_ahead(RowSpan block)
{
    assert(block.size() <= block_size);
    std::array<const Row *, block_size> probes; // NOLINT: filled as far as it is read
    size_t count = 0;
    for (size_t i = 0; i < block.size(); i++) {
        prefetch(&builds_->stretch(block[i].group));
        probes[count] = &block[i];
        count += block[i].group != no_group;
    }

    const Entry *entries = entries_.begin();
    for (size_t i = 0; i < count; i++) {
        const auto [begin, end] = early_enough_[i] = builds_->stretch(probes[i]->group);
        if (begin == end)
            continue;
        for (const uint32_t place : {begin, (begin + end) / 2, end - 1})
            prefetch(&entries[place]);
    }

    for (size_t i = 0; i < count; i++) {
        auto &[begin, end] = early_enough_[i];
        if (begin == end)
            continue;
        const Tick last = probes[i]->last;
        uint32_t found = begin;
        for (uint32_t left = end - begin; left > 1; left -= left / 2)
            found += entries[found + left / 2].first <= last ? left / 2 : 0;
        end = found + (entries[found].first <= last);
        const auto *likely_partner = reinterpret_cast<const std::byte *>(&rows_[found]);
        prefetch(likely_partner + offsetof(Row, flags));
        prefetch(likely_partner + rows_.stride() - 1);
    }
    next_searched_ = 0;
}

} // namespace temporal::core
