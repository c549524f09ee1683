#include "core/join/algorithms/search.hpp"

#include "core/join/shared/shared_build_side.hpp"

namespace temporal::core {

void SearchKernel::Index::fill(Host &host, const RowSpan rows,
                               std::span<const GroupIndex::Section> groups) const
{
    // These are the places of the rows that end later than all after them, behind that for no row.
    Array<uint32_t> chain(host);
    for (const auto [begin, end] : groups) {
        chain.assign(1, begin);
        for (uint32_t i = begin; i < end; i++) {
            host.check_interrupts();
            const Row &row = rows[i];
            while (chain.size() > 1 && entries[chain.back() - 1].last <= row.last)
                chain.pop_back();
            firsts[i] = row.first;
            entries[i] = {row.last, chain.back(), chain[chain.size() & (chain.size() - 1)]};
            chain.push_back(i + 1);
        }
    }
    chain.release();
}

void SearchKernel::prepare(const BuildSide &builds, RowSpan)
{
    builds_ = &builds;
    rows_ = builds.rows();
    if (shared_ != nullptr) {
        firsts_.borrow(shared_->search_index().firsts.data(), rows_.size());
        entries_.borrow(shared_->search_index().entries.data(), rows_.size());
        return;
    }
    firsts_.resize(rows_.size());
    entries_.resize(rows_.size());
    Index{firsts_, entries_}.fill(host_, rows_, builds.sections().subspan(no_group + 1));
}

void SearchKernel::look_ahead(RowSpan block)
{
    assert(block.size() <= block_size);
    std::array<const Row *, block_size> probes; // NOLINT: filled as far as it is read
    size_t count = 0;
    for (size_t i = 0; i < block.size(); i++) {
        prefetch(&builds_->section(block[i].group));
        probes[count] = &block[i];
        count += block[i].group != no_group;
    }

    const Tick *firsts = firsts_.begin();
    for (size_t i = 0; i < count; i++) {
        const auto [begin, end] = early_enough_[i] = builds_->section(probes[i]->group);
        if (begin == end)
            continue;
        prefetch(&firsts[begin]);
        prefetch(&firsts[(begin + end) / 2]);
        prefetch(&firsts[end - 1]);
    }

    for (size_t i = 0; i < count; i++) {
        auto &[begin, end] = early_enough_[i];
        if (begin == end)
            continue;
        const Tick last = probes[i]->last;
        uint32_t found = begin;
        for (uint32_t left = end - begin; left > 1; left -= left / 2)
            found += (firsts[found + left / 2] <= last) * (left / 2);
        end = found + (firsts[found] <= last);
        prefetch(&entries_[found]);
        prefetch(&entries_[found - (found > 0)]);
        const auto *likely_partner = reinterpret_cast<const std::byte *>(&rows_[found]);
        prefetch(likely_partner + offsetof(Row, flags));
        prefetch(likely_partner + rows_.stride() - 1);
    }
    next_in_block_ = 0;
}

} // namespace temporal::core
