// Brings together the rows that have equal labels.
#pragma once

#include "core/join/totals/spec.hpp"

namespace temporal::core {

// A Numbering gives dense numbers to rows, and the same one to rows that are alike.
class Numbering {
public:
    static constexpr uint32_t none = UINT32_MAX;
    static constexpr size_t scratch_per_row = 48;

    explicit Numbering(Host &host) : host_(&host), slots_(host), examples_(host) {}

    void clear();
    uint32_t size() const { return static_cast<uint32_t>(examples_.size()); }

    // These call is_like(example) on rows that have been numbered. The first returns `none` if no row is alike.
    template <typename IsLike>
    uint32_t find(uint64_t hash, IsLike is_like) const
    {
        return slot_for(folded(hash), is_like).number;
    }

    template <typename IsLike>
    uint32_t number(const Row &row, uint64_t hash, IsLike is_like)
    {
        Slot &slot = slot_for(folded(hash), is_like);
        return slot.number != none ? slot.number : add(slot, row, folded(hash));
    }

    void release();

private:
    struct Slot {
        uint32_t hash;
        uint32_t number;
    };

    static uint32_t folded(uint64_t hash) { return static_cast<uint32_t>(hash ^ hash >> 32); }

    template <typename IsLike>
    Slot &slot_for(uint32_t hash, IsLike is_like) const
    {
        host_->check_interrupts();
        size_t place = (hash * 0x9E3779B97F4A7C15) >> shift_;
        while (slots_[place].number != none &&
               (slots_[place].hash != hash || !is_like(*examples_[slots_[place].number])))
            place = (place + 1) & (slots_.size() - 1);
        return slots_[place];
    }

    uint32_t add(Slot &slot, const Row &row, uint32_t hash);
    void make_slots(size_t count);

    Host *host_;
    Array<Slot> slots_;
    int shift_ = 0;
    Array<const Row *> examples_;
};

// Classes divides a list of build rows. The rows of each class keep their order.
class Classes {
public:
    static constexpr size_t scratch_per_row = Numbering::scratch_per_row + 16;

    Classes(Host &host, const TotalsSpec &spec)
        : spec_(spec), numbering_(host), numbers_(host), rows_(host), ends_(host)
    {
    }

    // The rows must be of one key, and their list must last as long as the classes are used.
    void divide(RowList rows);
    // Divides rows of one hash so that a summary can stand for any rows of a class. They also have the same
    // key, and if need be the same label of the exclusion: see spilled/twins.hpp.
    void divide_for_summaries(RowList rows, uint32_t hash, bool by_exclusion);

    size_t size() const { return ends_.size(); }
    RowList operator[](size_t number) const
    {
        const size_t begin = number == 0 ? 0 : ends_[number - 1];
        return divided_.subspan(begin, ends_[number] - begin);
    }

    void release();

private:
    void divide(RowList rows, KeyEquality *keys, Labels *exclusion);

    const TotalsSpec &spec_;
    Numbering numbering_;
    Array<uint32_t> numbers_;
    Array<Row *> rows_;
    RowList divided_;
    Array<uint32_t> ends_;
};

} // namespace temporal::core
