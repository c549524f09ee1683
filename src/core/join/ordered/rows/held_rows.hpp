// The rows of one side of an ordered join that may still meet a partner, in the order of their arrival.
//
//     | front, in memory | block | block | ... in a file | back, in memory |
//
// Normally the front has them all. Only when the join's memory is spent do new rows go to the back, and from
// there to the file. Blocks move to the front again as soon as it has room.
#pragma once

#include "core/rows/row_copy.hpp"

namespace temporal::core {

// Progress says how far the partners so far have covered a row. The frontier of a row that is not split moves
// to its end with the first partner.
struct Progress {
    Cut frontier;
    Cut covered_since; // The covered part that ends at the frontier began here.

    static Progress of_new(const Row &row) { return {row.start(), row.start()}; }
    bool settles(const Row &row) const { return frontier >= row.end(); }
};

class HeldRows {
public:
    struct Verdict {
        bool keeps;
        bool goes_on = true;
    };

    // The front grows as long as the host has given out less than `room`.
    HeldRows(Host &host, RowFormat format, size_t room);

    size_t size() const { return count_; }
    bool empty() const { return count_ == 0; }
    // Returns whether so many rows have come since the last sift that those which have ended should be dropped.
    bool is_overgrown() const { return count_ >= 2 * count_when_sifted_ + 16; }

    void add(const Row &row, const Progress &progress);
    // Returns the row that came last, or null if there is none or it is in the file. The rows must have no
    // words.
    Row *last() const;

    // Calls visit(row, progress) for one row after another. It may change the progress, and returns a Verdict.
    template <typename Visit>
    void sift(Visit visit)
    {
        bool goes_on = sift(front_, visit);
        for (size_t block = 0; goes_on && block < blocks_.size(); block = put_back(block))
            goes_on = sift(fetch(block), visit);
        if (goes_on && !back_.empty())
            goes_on = sift(back_, visit);
        end_sift(goes_on);
    }

private:
    // Each entry is followed by the rest of its row, and by its blob.
    struct Entry {
        Progress progress;
        Row row;
    };

    // The entries lie one behind the other, from `begin` to the end of the bytes.
    struct Entries {
        Array<std::byte> bytes;
        size_t begin = 0;

        size_t size() const { return bytes.size() - begin; }
        bool empty() const { return size() == 0; }
        std::byte *data() const { return bytes.begin() + begin; }
        void clear();
        void slide_down();
    };

    struct Block {
        uint64_t offset;
        size_t size;
    };

    size_t entry_size(const Row &row) const { return sizeof(Progress) + format_.stored_size(row); }

    // This takes time only for the entries that it visits, however many lie behind them.
    template <typename Visit>
    bool sift(Entries &entries, Visit &visit)
    {
        std::byte *const first = entries.data();
        std::byte *const end = entries.bytes.end();
        std::byte *kept = first;
        std::byte *next = first;
        Verdict verdict{};
        while (verdict.goes_on && next < end) {
            host_.check_interrupts();
            Entry &entry = *reinterpret_cast<Entry *>(next);
            const size_t size = entry_size(entry.row);
            verdict = visit(entry.row, entry.progress);
            if (verdict.keeps && kept != next)
                std::memmove(kept, next, size);
            kept += verdict.keeps ? size : 0;
            count_ -= !verdict.keeps;
            next += size;
        }
        if (next == end) {
            entries.bytes.resize(kept - entries.bytes.begin());
        } else if (kept != next) {
            std::memmove(first + (next - kept), first, kept - first);
            entries.begin += next - kept;
        }
        return verdict.goes_on;
    }

    bool make_room_in_front(size_t size);
    bool move_to_front(Entries &entries);
    void write_back();
    Entries &fetch(size_t block);
    size_t put_back(size_t block);
    void end_sift(bool was_whole);

    Host &host_;
    RowFormat format_;
    size_t room_;
    size_t count_ = 0;
    size_t count_when_sifted_ = 0;
    Entries front_;
    Array<Block> blocks_;
    Entries back_;
    Entries fetched_;
    TempFile *file_ = nullptr;
    uint64_t file_size_ = 0;
};

} // namespace temporal::core
