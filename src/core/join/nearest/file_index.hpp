// The index of a nearest join whose build side exceeds memory. It has the same parts as the one in memory, each
// in a temporary file behind a small cache.
//
// The probes must come in order of hash and start. Each then looks close to where the last one did, so the
// files are read about once, from left to right. A probe may yet reach back as far as its conditions make it.
#pragma once

#include <bit>
#include <span>

#include "core/join/nearest/index.hpp"
#include "core/join/runs.hpp"

namespace temporal::core {

// A CachedFile is written to its end first, and then read anywhere.
class CachedFile {
public:
    CachedFile(Host &host, RowFormat format, size_t cache_size);

    RowFile &file() { return file_; }
    const RowFile &file() const { return file_; }
    template <typename T>
    void append(const T &item)
    {
        static_assert(std::has_unique_object_representations_v<T>, "no padding may reach a file");
        file_.append(reinterpret_cast<const std::byte *>(&item), sizeof(T));
    }

    void read(uint64_t offset, void *to, size_t size);
    // The size of a T must be a power of two, so that none lies across two pages.
    template <typename T>
    T item(uint64_t number)
    {
        static_assert(std::has_single_bit(sizeof(T)));
        return *reinterpret_cast<const T *>(bytes_at(number * sizeof(T)));
    }
    void release_cache();

private:
    const std::byte *bytes_at(uint64_t offset)
    {
        const uint64_t page = offset >> page_bits_;
        const size_t slot = page & (slots_ - 1);
        if (pages_.empty() || pages_[slot] != page) [[unlikely]]
            load(page, slot);
        return &cache_[offset & ((slots_ << page_bits_) - 1)];
    }
    void load(uint64_t page, size_t slot);

    RowFile file_;
    int page_bits_;
    size_t slots_;
    Array<uint64_t> pages_; // This has the number of the page in each slot.
    Array<std::byte> cache_;
};

class FileIndex {
public:
    // Takes all rows of the runs. The caches and the rows that are kept for results take up to half of `room`.
    FileIndex(Host &host, SortedRuns &runs, RowFormat format, const Keys &keys, size_t room);

    static void prepare(RowSpan) {}
    void locate(RowSpan probes, std::span<const Tick> ticks, std::span<Place> places);

    Tick first(uint64_t number) { return slots_.item<Slot>(number).first; }
    Entry entry(uint64_t number) { return slots_.item<Slot>(number).entry; }
    Tick reach(int level, uint64_t block)
    {
        return level == 0 ? entry(block).last : levels_[level]->item<Tick>(block);
    }
    // The row lasts until the next is fetched into the same one of two copies.
    const Row &row(uint64_t number, int copy = 0);
    bool is_inexact(uint64_t number) { return slots_.item<Slot>(number).is_inexact; }
    // Rows of other keys can have the same hash.
    bool has_key_of(const Row &probe, uint64_t number)
    {
        return !keys_.may_collide(probe.group) || keys_.equality->equal(probe, row(number));
    }

    // Returns a copy of a row that lasts until forget_kept().
    const Row *keep(uint64_t number) { return fetch(number, kept_); }
    bool can_keep_more() const { return kept_.size() + rows_.file().widest_row() <= kept_.capacity(); }
    void forget_kept() { kept_.clear(); }
    void release_caches();
    void release();

private:
    struct Slot {
        Tick first;
        Entry entry;
        uint64_t row_end : 63; // In their file, each row begins where the one before it ends.
        uint64_t is_inexact : 1;
    };
    struct Group {
        uint64_t hash;
        uint64_t end;
    };
    struct Copy {
        Array<std::byte> bytes;
        uint64_t number = UINT64_MAX;
    };

    const Row *fetch(uint64_t number, Array<std::byte> &into);
    template <typename Visit>
    void for_each_file(Visit visit);

    Keys keys_;
    CachedFile rows_;
    CachedFile slots_;
    CachedFile groups_;
    std::array<CachedFile *, reach_levels> levels_{};
    uint64_t group_count_ = 0;
    // The next search begins where the last one ended.
    uint64_t last_group_ = 0;
    uint64_t last_row_ = 0;
    std::array<Copy, 2> copies_;
    Array<std::byte> kept_; // It never grows, since its rows must not move.
};

} // namespace temporal::core
