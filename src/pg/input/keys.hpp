// Hashes and compares equality keys as their operators and collations say.
#pragma once

#include "core/base/random.hpp"
#include "core/rows/groups.hpp"
#include "pg/input/columns.hpp"

namespace temporal {

struct KeyForm {
    enum Kind : uint8 {
        integer, // Keys are equal if they are the same integer, whatever their widths.
        bytes,   // Keys are equal if their bytes are.
        general,
    };

    Kind kind = general;
    Oid equal = InvalidOid;
    Oid hash = InvalidOid; // It is invalid for a type that cannot be hashed, whose values then all collide.
    Oid collation = InvalidOid;
    bool narrow = false;      // The key is an integer of 32 bits or fewer on both sides.
    bool nulls_match = false; // A NULL equals a NULL, as under IS NOT DISTINCT FROM.

    bool can_hash() const { return kind != general || OidIsValid(hash); }

    // Returns nothing for an operator that we cannot group by, as with most operators between two types.
    static std::optional<KeyForm> of(Oid equality_operator, Oid collation, Oid type);
};

// Returns whether a single key is its own hash. It is then not stored or compared, unless NULLs must match.
bool hash_is_key(List *packed_forms);

// A KeyHash hashes the values of one key. Keys of one form hash alike, whatever the widths of their integers.
class KeyHash {
public:
    KeyHash() = default;
    KeyHash(const KeyForm &form, Oid type);

    // Returns a part to pass to combine(), which for an integer is its value. It may allocate memory.
    uint64 operator()(Datum value);
    static uint64 combine(uint64 hash, uint64 part) { return core::scramble(hash + part + 1); }

    int64 extend(Datum integer) const { return static_cast<int64>(integer << shift_) >> shift_; }

private:
    KeyForm form_;
    int16 length_ = 0;
    int shift_ = 0;
    FmgrInfo function_{};
};

class KeyReader final : public core::KeyEquality {
public:
    // The forms are packed KeyForms. Unless hash_is_key(), the keys are the first of the columns.
    KeyReader(List *packed_forms, List *expressions, const Columns &columns, bool stored, ExprContext *context,
              PlanState *parent);

    // Returns how many of the columns are keys.
    size_t stored() const { return stored_ ? keys_.size() : 0; }
    core::Keys describe(const Columns &columns);

    // Sets the row's hash, once its columns are stored. Returns false if a key is a NULL that matches nothing.
    bool hash(core::Row &row) const
    {
        row.group = core::only_group;
        if (keys_.empty() || stored_)
            return keys_.empty() || hash_stored(row);
        const NullableDatum value = lone_key_.evaluate(context_);
        row.group = static_cast<uint32>(keys_[0].hash.extend(value.value));
        return !value.isnull;
    }

    // Returns whether PlainRows can be hashed many at a time, once their columns are stored.
    bool hashes_runs() const;
    void hash(core::RowSpan rows, const PlainRows &plain, size_t first) const;

    // NULLs are equal, as in GROUP BY.
    bool equal(const core::Row &a, const core::Row &b) override;

private:
    struct Key {
        KeyForm form;
        Columns::Place place;
        int16 length;
        FmgrInfo equal;
        KeyHash hash;
    };

    // A lone narrow integer is its own hash, and NULL then hashes as 0 does.
    bool is_lone_integer() const { return keys_.size() == 1 && keys_[0].form.narrow; }
    bool hash_stored(core::Row &row) const;

    std::span<Key> keys_;
    bool stored_;
    Operand lone_key_;
    ExprContext *context_;
};

} // namespace temporal
