// Equality keys as dense group numbers, and the rows of a buffer arranged by them.
#pragma once

#include "core/rows/row_buffer.hpp"

namespace temporal::core {

class KeyEquality {
public:
    // Reads no more of the rows than their headers and their first Keys::words words.
    virtual bool equal(const Row &a, const Row &b) = 0;

protected:
    ~KeyEquality() = default;
};

struct Keys {
    bool any = false;
    KeyEquality *equality = nullptr; // none if rows with the same hash have the same keys
    uint32_t words = 0;
    bool in_blob = false;
    bool only_zero_collides = false; // any other hash stands for one key

    // The most that a GroupTable and a GroupIndex take per row: each row may be a group.
    size_t scratch_per_row() const { return any ? 40 + (equality ? RowFormat{words}.size() : 0) : 0; }
};

// The group of rows that can have no partner.
inline constexpr uint32_t no_group = 0;
// Without keys, rows must come with these two numbers for their hashes.
inline constexpr uint32_t only_group = 1;

// The end of the run of rows of one group that begins here.
inline size_t end_of_group(RowSpan rows, size_t begin, bool groups_are_whole)
{
    assert(begin < rows.size());
    const uint32_t group = rows[begin].group;
    if (groups_are_whole && group != no_group && rows[rows.size() - 1].group == group)
        return rows.size();
    size_t end = begin + 1;
    while (end < rows.size() && rows[end].group == group)
        end++;
    return end;
}

class GroupTable {
public:
    GroupTable(Host &host, const Keys &keys) : keys_(keys), slots_(host), examples_(host, {keys.words}) {}

    static constexpr uint64_t no_hash = UINT64_MAX;

    // One more than the highest number given.
    uint32_t size() const { return keys_.any ? groups_ + 1 : only_group + 1; }

    // Replaces each row's hash by its group. The rows' blobs must last as long as the table.
    void number(RowSpan rows);
    // Likewise, but a key that the table does not have gets no_group, unless it has the given hash.
    void look_up(RowSpan rows, uint64_t added_hash = no_hash);

    void release();

private:
    struct Slot {
        uint32_t hash;
        uint32_t group;
    };

    template <typename Adds>
    void assign(RowSpan rows, Adds adds);
    Slot &home_of(uint32_t hash) const { return slots_[(hash * 0x9E3779B97F4A7C15) >> shift_]; }
    Slot *following(Slot *slot) const { return slot + 1 == slots_.end() ? slots_.begin() : slot + 1; }
    void look_ahead(RowSpan coming, bool examples) const;
    void grow();

    Keys keys_;
    Array<Slot> slots_;
    int shift_ = 0;
    uint32_t groups_ = 0;
    RowBuffer examples_; // the keys of each group
};

// Finds the rows of a group.
class GroupIndex {
public:
    explicit GroupIndex(Host &host) : stretches_(host) {}

    // Brings each group's rows together in order of start. Returns false if they were, and nothing was sorted.
    bool arrange(RowBuffer &buffer, uint32_t groups);

    RowSpan operator[](uint32_t group) const
    {
        return rows_.subspan(stretches_[group].begin, stretches_[group].end);
    }
    void release() { stretches_.release(); }

private:
    struct Stretch {
        uint32_t begin;
        uint32_t end;
    };

    bool measure(RowSpan rows, uint32_t groups, bool sorted);

    RowSpan rows_;
    Array<Stretch> stretches_;
};

} // namespace temporal::core
