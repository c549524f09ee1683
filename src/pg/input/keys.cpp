#include "pg/input/keys.hpp"

#include "pg/base/bytes.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal {

namespace {

// Returns the bytes of a value whose type has this length. A toasted value is unpacked in the current memory
// context.
std::string_view bytes_of(Datum value, int16 length)
{
    if (length > 0)
        return {DatumGetPointer(value), static_cast<size_t>(length)};
    return bytes_in(is_plain_varlena(value) ? value : PointerGetDatum(PG_DETOAST_DATUM_PACKED(value)));
}

// These return weak hashes, which KeyHash::combine() scrambles.
uint64 with_word(uint64 hash, uint64 word)
{
    return std::rotl((hash ^ word) * 0x9E3779B97F4A7C15, 29);
}

uint64 hash_of(std::string_view bytes)
{
    uint64 hash = bytes.size();
    if (bytes.size() < sizeof(uint64)) {
        for (const char byte : bytes)
            hash = hash << 8 | static_cast<uint8>(byte);
        return hash;
    }
    // The last word may overlap the one before it.
    for (size_t at = 0; at < bytes.size(); at += sizeof(uint64))
        hash = with_word(hash, load_word<uint64>(bytes.data() + std::min(at, bytes.size() - sizeof(uint64))));
    return hash;
}

} // namespace

std::optional<KeyForm> KeyForm::of(Oid equality_operator, Oid collation, Oid type)
{
    KeyForm form{.equal = get_opcode(equality_operator), .collation = collation};
    switch (form.equal) {
    case F_INT2EQ:
    case F_INT4EQ:
    case F_INT24EQ:
    case F_INT42EQ:
    case F_DATE_EQ:
    case F_OIDEQ:
    case F_ENUM_EQ:
    case F_BOOLEQ:
        form.narrow = true;
        [[fallthrough]];
    case F_INT8EQ:
    case F_CASH_EQ:
    case F_INT28EQ:
    case F_INT82EQ:
    case F_INT48EQ:
    case F_INT84EQ:
    case F_TIMESTAMP_EQ:
    case F_TIMESTAMPTZ_EQ:
        form.kind = integer;
        return form;
    default:
        break;
    }
    if (form.equal == F_BYTEAEQ || form.equal == F_UUID_EQ || form.equal == F_BITEQ ||
        form.equal == F_VARBITEQ ||
        (form.equal == F_TEXTEQ && OidIsValid(collation) && get_collation_isdeterministic(collation))) {
        form.kind = bytes;
        return form;
    }
    Oid left;
    Oid right;
    op_input_types(equality_operator, &left, &right);
    if (left != right)
        return std::nullopt;
    // The operator of a range, array or record hashes only if that of its elements does.
    const bool is_container = IsPolymorphicType(left) || left == RECORDOID;
    if (op_hashjoinable(equality_operator, type) &&
        (!is_container || OidIsValid(lookup_type_cache(getBaseType(type), TYPECACHE_HASH_PROC)->hash_proc)))
        get_op_hash_functions(equality_operator, &form.hash, nullptr);
    return form;
}

bool hash_is_key(List *packed_forms)
{
    if (list_length(packed_forms) != 1)
        return false;
    const KeyForm form = unpack<KeyForm>(linitial(packed_forms));
    return form.narrow && !form.nulls_match;
}

KeyHash::KeyHash(const KeyForm &form, Oid type)
    : form_(form), length_(get_typlen(type)), shift_(form.kind == KeyForm::integer ? 64 - 8 * length_ : 0)
{
    if (OidIsValid(form.hash))
        fmgr_info(form.hash, &function_);
}

uint64 KeyHash::operator()(Datum value)
{
    if (form_.kind == KeyForm::integer)
        return extend(value);
    if (form_.kind == KeyForm::bytes)
        return hash_of(bytes_of(value, length_));
    return OidIsValid(form_.hash) ? DatumGetUInt32(FunctionCall1Coll(&function_, form_.collation, value)) : 0;
}

KeyReader::KeyReader(List *packed_forms, List *expressions, const Columns &columns, bool stored,
                     ExprContext *context)
    : keys_(create_array<Key>(list_length(packed_forms))), stored_(stored), context_(context)
{
    for (int i = 0; i < list_length(packed_forms); i++) {
        Key &key = keys_[i];
        key.form = unpack<KeyForm>(list_nth(packed_forms, i));
        if (stored)
            key.place = columns[i];
        key.hash = KeyHash(key.form, exprType(nth<Node>(expressions, i)));
        fmgr_info(key.form.equal, &key.equal);
    }
}

core::Keys KeyReader::describe(const Columns &columns)
{
    return {.any = !keys_.empty(),
            .equality = stored() > 0 ? this : nullptr,
            .words = stored() > 0 ? keys_.back().place.end() : 0,
            .in_blob = stored() > 0 && columns.header().has_blob,
            .only_zero_collides = is_lone_integer()};
}

core::Keys KeyReader::describe_lasting(const Columns &columns)
{
    core::Keys keys = describe(columns);
    keys.words = columns.format().words;
    keys.outlast_rows = true;
    return keys;
}

void KeyReader::hash(const core::RowSpan rows, std::span<const Vector> keys, Selection selected) const
{
    assert(rows.size() == selected.size() && keys.size() == keys_.size());
    if (keys_.empty()) {
        for (size_t i = 0; i < rows.size(); i++)
            rows[i].group = core::only_group;
        return;
    }
    if (!stored_) {
        const KeyHash hash = keys_[0].hash;
        const Datum *values = keys[0].values;
        size_t next = 0;
        for_each_place(selected,
                       [&](size_t i) { rows[next++].group = static_cast<uint32>(hash.extend(values[i])); });
        return;
    }

    ByRow<uint64> hashes; // NOLINT: filled as far as it is read
    std::fill_n(hashes.begin(), rows.size(), 0);
    const bool is_own_hash = is_lone_integer();
    for (Key &key : keys_) {
        for (size_t i = 0; i < rows.size(); i++) {
            uint64_t *words = key.place.words(rows[i]);
            // An integer is widened in place, so that keys of different widths compare by their words.
            const uint64 part = key.form.kind == KeyForm::integer ? words[0] = key.hash.extend(words[0])
                                : key.is_in_words(rows[i])        ? with_word(0, words[0]) + words[1]
                                                                  : hash_value(key, rows[i]);
            hashes[i] = !is_own_hash                 ? KeyHash::combine(hashes[i], part)
                        : key.place.is_null(rows[i]) ? 0
                                                     : part ^ 1U << 31;
        }
    }
    for (size_t i = 0; i < rows.size(); i++)
        rows[i].group = static_cast<uint32>(hashes[i]);
}

uint64 KeyReader::hash_value(Key &key, const core::Row &row) const
{
    if (key.place.is_null(row))
        return 0;
    MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
    const uint64 hash = key.hash(key.place.value(row));
    MemoryContextSwitchTo(caller);
    reset_if_used(context_->ecxt_per_tuple_memory);
    return hash;
}

bool KeyReader::equal(const core::Row &a, const core::Row &b)
{
    assert(stored_);
    for (Key &key : keys_) {
        const uint64_t *x = key.place.words(a);
        const uint64_t *y = key.place.words(b);
        if (key.place.is_null(a) != key.place.is_null(b) ||
            !(key.form.kind == KeyForm::integer ? x[0] == y[0]
              : key.is_in_words(a)              ? x[0] == y[0] && x[1] == y[1]
                                                : equal_values(key, a, b)))
            return false;
    }
    return true;
}

[[gnu::noinline]] bool KeyReader::equal_values(Key &key, const core::Row &a, const core::Row &b) const
{
    if (key.place.is_null(a))
        return true;
    // Any value equals an exact copy of itself.
    if (key.place.layout() == Columns::Layout::two_words_if_short && key.place.word(a) != 0 &&
        std::equal(key.place.words(a), key.place.words(a) + 2, key.place.words(b)))
        return true;
    const Datum x = key.place.value(a);
    const Datum y = key.place.value(b);
    if (key.form.kind == KeyForm::bytes && is_plain_varlena(x) && is_plain_varlena(y))
        return are_same(bytes_in(x), bytes_in(y));
    MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
    const bool same = DatumGetBool(FunctionCall2Coll(&key.equal, key.form.collation, x, y));
    MemoryContextSwitchTo(caller);
    reset_if_used(context_->ecxt_per_tuple_memory);
    return same;
}

} // namespace temporal
