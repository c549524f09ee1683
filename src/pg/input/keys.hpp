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
    static KeyForm of_bigint() { return {.kind = integer, .equal = F_INT8EQ}; }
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
    KeyReader(List *packed_forms, List *expressions, const Columns &columns, bool stored, ExprContext *context);

    // Returns how many of the columns are keys.
    size_t stored() const { return stored_ ? keys_.size() : 0; }
    bool nulls_match(size_t key) const { return keys_[key].form.nulls_match; }
    core::Keys describe(const Columns &columns);
    // Describes them for a table that outlasts its rows, and keeps all the columns of each first row.
    core::Keys describe_lasting(const Columns &columns);

    // Sets the hashes of at most a vector of rows, once their columns are stored from the selected values.
    void hash(core::RowSpan rows, std::span<const Vector> keys, Selection selected) const;

    // NULLs are equal, as in GROUP BY.
    bool equal(const core::Row &a, const core::Row &b) override;

private:
    struct Key {
        KeyForm form;
        Columns::Place place;
        FmgrInfo equal;
        KeyHash hash;

        // Returns whether the key is all in two words of the row, so that its bytes can be read as those.
        bool is_in_words(const core::Row &row) const
        {
            return form.kind == KeyForm::bytes && place.layout() != Columns::Layout::offset &&
                   (place.layout() == Columns::Layout::two_words || place.word(row) != 0);
        }
    };

    // A lone narrow integer is its own hash. If it is stored its top bit is flipped, so that NULL shares the
    // hash 0 with the least integer, and not with 0, which is often the commonest key.
    bool is_lone_integer() const { return keys_.size() == 1 && keys_[0].form.narrow; }
    uint64 hash_value(Key &key, const core::Row &row) const;
    bool equal_values(Key &key, const core::Row &a, const core::Row &b) const;

    std::span<Key> keys_;
    bool stored_;
    ExprContext *context_;
};

} // namespace temporal
