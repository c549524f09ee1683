// Equality keys as dense group numbers, and the rows of a buffer arranged by them.
#pragma once

#include <span>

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
    KeyEquality *equality = nullptr; // null if rows with the same hash have the same keys
    uint32_t words = 0;              // none unless the keys are stored
    bool in_blob = false;
    bool only_zero_collides = false; // any other hash stands for one key
    bool outlast_rows = false;       // a table must copy their long values

    // Returns whether two rows with this hash need their keys compared.
    bool may_collide(uint32_t hash) const { return equality != nullptr && (!only_zero_collides || hash == 0); }

    // Returns the most that a GroupTable and a GroupIndex take per row: each row may be a group.
    size_t scratch_per_row() const { return any ? 40 + (words > 0 ? RowFormat{words}.size() : 0) : 0; }
};

// Rows that can have no partner are in this group.
inline constexpr uint32_t no_group = 0;
// Without keys, a row must come with this number for its hash, or with no_group.
inline constexpr uint32_t only_group = 1;

// Returns the end of the run of rows of one group that begins here.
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
    struct alignas(8) Slot {
        uint32_t hash;
        uint32_t group;
    };

    GroupTable(Host &host, const Keys &keys)
        : keys_(keys), slots_(host), examples_(host, {keys.words, keys.in_blob})
    {
    }

    // Returns one more than the highest number given.
    uint32_t size() const { return keys_.any ? groups_ + 1 : only_group + 1; }

    // Returns the first Keys::words words of the group's first row. The keys must have an equality.
    const Row &example(uint32_t group) const { return examples_[group - 1]; }

    // Replaces each row's hash by its group.
    void number(RowSpan rows);
    // Does the same, but a key that the table does not have gets no_group.
    void look_up(RowSpan rows) const;
    // Looks the rows up, and adds the keys of those that are awaited.
    void number_awaited(RowSpan rows);

    // A table in memory that several processes share is made of tables that have no key in common.
    static size_t slots_for(size_t groups);
    // Makes an empty table stand for one that it does not own. There must be an example for each group, if the
    // keys have an equality.
    void borrow(std::span<Slot> slots, RowSpan examples, uint32_t groups);
    // Adds the other's slots, with so much added to their groups. Other processes may do so at the same time.
    void merge(const GroupTable &other, uint32_t groups_before);

    // Forgets the keys, and keeps their space for the next ones.
    void clear();
    void release();

private:
    template <typename Missing>
    void assign(RowSpan rows, Missing missing) const;
    uint32_t add(Slot &slot, const Row &row);
    Slot &home_of(uint32_t hash) const { return slots_[(hash * 0x9E3779B97F4A7C15) >> shift_]; }
    Slot *following(Slot *slot) const { return slot + 1 == slots_.end() ? slots_.begin() : slot + 1; }
    void look_ahead(RowSpan coming, bool examples) const;
    void grow();

    Keys keys_;
    Array<Slot> slots_;
    int shift_ = 0;
    uint32_t groups_ = 0;
    RowBuffer examples_; // has the keys of each group's first row
};

// Finds the rows of a group.
class GroupIndex {
public:
    // The rows of a group have the numbers from begin up to end.
    struct Section {
        uint32_t begin;
        uint32_t end;
    };

    explicit GroupIndex(Host &host) : sections_(host) {}

    // Brings each group's rows together in order of start. Returns whether they had to be sorted.
    bool arrange(RowBuffer &buffer, uint32_t groups);
    // Makes an empty index stand for one that it does not own.
    void borrow(RowSpan rows, std::span<Section> sections)
    {
        rows_ = rows;
        sections_.borrow(sections.data(), sections.size());
    }

    RowSpan operator[](uint32_t group) const
    {
        return rows_.subspan(sections_[group].begin, sections_[group].end);
    }
    const Section &section(uint32_t group) const { return sections_[group]; }
    void release() { sections_.release(); }

private:
    bool measure(RowSpan rows, uint32_t groups, bool sorted);

    RowSpan rows_;
    Array<Section> sections_;
};

} // namespace temporal::core
