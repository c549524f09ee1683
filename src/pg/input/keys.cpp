#include "pg/input/keys.hpp"

#include "pg/internals/executor_state.hpp"

#include <string_view>

namespace temporal {

namespace {

bool is_inline(Datum value)
{
    return !VARATT_IS_EXTERNAL(DatumGetPointer(value)) && !VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

// Returns the bytes of a value whose type has this length. A toasted value is unpacked in the current memory
// context.
[[gnu::always_inline]] inline std::string_view bytes_of(Datum value, int16 length)
{
    if (length > 0)
        return {DatumGetPointer(value), static_cast<size_t>(length)};
    const varlena *stored =
        is_inline(value) ? reinterpret_cast<varlena *>(DatumGetPointer(value)) : PG_DETOAST_DATUM_PACKED(value);
    return {VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)};
}

// Returns one word of a key. Keys are short, so this beats a call of memcmp. The last word may overlap the one
// before it.
[[gnu::always_inline]] inline uint64 word_at(std::string_view bytes, size_t at)
{
    uint64 word = 0;
    if (bytes.size() >= sizeof(word))
        memcpy(&word, bytes.data() + std::min(at, bytes.size() - sizeof(word)), sizeof(word));
    else
        for (const char byte : bytes)
            word = word << 8 | static_cast<uint8>(byte);
    return word;
}

// Returns a weak hash, which KeyHash::combine() scrambles.
uint64 hash_of(std::string_view bytes)
{
    uint64 hash = bytes.size();
    for (size_t at = 0; at < bytes.size(); at += sizeof(uint64))
        hash = std::rotl((hash ^ word_at(bytes, at)) * 0x9E3779B97F4A7C15, 29);
    return hash;
}

bool are_same(std::string_view a, std::string_view b)
{
    if (a.size() != b.size())
        return false;
    if (a.size() > 2 * sizeof(uint64))
        return a == b;
    return word_at(a, 0) == word_at(b, 0) && word_at(a, sizeof(uint64)) == word_at(b, sizeof(uint64));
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
                     ExprContext *context, PlanState *parent)
    : keys_(create_array<Key>(list_length(packed_forms))), stored_(stored), context_(context)
{
    for (int i = 0; i < list_length(packed_forms); i++) {
        Key &key = keys_[i];
        key.form = unpack<KeyForm>(list_nth(packed_forms, i));
        if (stored)
            key.place = columns[i];
        if (!stored || IsA(without_relabel(nth<Expr>(expressions, i)), Var))
            lone_key_ = Operand(nth<Expr>(expressions, i), parent);
        key.length = get_typlen(exprType(nth<Node>(expressions, i)));
        key.hash = KeyHash(key.form, exprType(nth<Node>(expressions, i)));
        fmgr_info(key.form.equal, &key.equal);
    }
}

core::Keys KeyReader::describe(const Columns &columns)
{
    return {.any = !keys_.empty(),
            .equality = stored() > 0 ? this : nullptr,
            .words = columns.header().words() + static_cast<uint32>(stored()),
            .in_blob = stored() > 0 && columns.header().has_blob,
            .only_zero_collides = is_lone_integer()};
}

[[gnu::flatten]] bool KeyReader::hash_stored(core::Row &row) const
{
    uint64 hash = 0;
    bool can_match = true;
    for (Key &key : keys_) {
        const bool is_null = key.place.is_null(row);
        const uint64 part = is_null ? 0 : key.hash(key.place.value(row));
        // An integer is widened in place, so that keys of different widths compare by their words.
        if (key.form.kind == KeyForm::integer && !is_null)
            key.place.set_word(row, part);
        can_match &= !is_null || key.form.nulls_match;
        hash = is_lone_integer() ? part : KeyHash::combine(hash, part);
    }
    row.group = static_cast<uint32>(hash);
    return can_match;
}

bool KeyReader::hashes_runs() const
{
    return keys_.empty() || stored_ || lone_key_.column() >= 0;
}

void KeyReader::hash(core::RowSpan rows, const PlainRows &plain, size_t first) const
{
    assert(hashes_runs());
    if (keys_.empty()) {
        for (size_t i = 0; i < rows.size(); i++)
            rows[i].group = core::only_group;
    } else if (is_lone_integer()) {
        const Datum *values = plain.column(lone_key_.column()) + first;
        for (size_t i = 0; i < rows.size(); i++)
            rows[i].group = static_cast<uint32>(values[i]);
    } else {
        MemoryContext row_memory = context_->ecxt_per_tuple_memory;
        MemoryContext caller = MemoryContextSwitchTo(row_memory);
        for (size_t i = 0; i < rows.size(); i++) {
            hash_stored(rows[i]);
            reset_if_used(row_memory);
        }
        MemoryContextSwitchTo(caller);
    }
}

bool KeyReader::equal(const core::Row &a, const core::Row &b)
{
    assert(stored_);
    for (Key &key : keys_) {
        if (key.place.is_null(a) != key.place.is_null(b))
            return false;
        if (key.place.is_null(a))
            continue;
        const Datum x = key.place.value(a);
        const Datum y = key.place.value(b);
        bool same;
        if (key.form.kind == KeyForm::integer) {
            same = x == y;
        } else if (key.form.kind == KeyForm::bytes && (key.length > 0 || (is_inline(x) && is_inline(y)))) {
            same = are_same(bytes_of(x, key.length), bytes_of(y, key.length));
        } else {
            MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
            same = DatumGetBool(FunctionCall2Coll(&key.equal, key.form.collation, x, y));
            MemoryContextSwitchTo(caller);
            ResetExprContext(context_);
        }
        if (!same)
            return false;
    }
    return true;
}

} // namespace temporal
