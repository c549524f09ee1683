// Reads the bytes of text and the like. Most such values are short, so words beat calls of memcmp.
#pragma once

#include <string_view>

#include "pg/base/server.hpp"

namespace temporal {

// Returns whether a value of variable length is neither compressed nor kept elsewhere.
inline bool is_plain_varlena(Datum value)
{
    return !VARATT_IS_EXTERNAL(DatumGetPointer(value)) && !VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

inline std::string_view bytes_in(Datum plain_varlena)
{
    assert(is_plain_varlena(plain_varlena));
    return {VARDATA_ANY(DatumGetPointer(plain_varlena)), VARSIZE_ANY_EXHDR(DatumGetPointer(plain_varlena))};
}

template <typename Word>
Word load_word(const char *place)
{
    Word word;
    memcpy(&word, place, sizeof(word));
    return word;
}

// Copies at most 16 bytes, as two pieces that may overlap.
[[gnu::always_inline]] inline void copy_few_bytes(char *to, const char *from, size_t size)
{
    assert(size <= 16);
    if (size >= 8) {
        memcpy(to, from, 8);
        memcpy(to + size - 8, from + size - 8, 8);
    } else if (size >= 4) {
        memcpy(to, from, 4);
        memcpy(to + size - 4, from + size - 4, 4);
    } else if (size > 0) {
        to[0] = from[0];
        to[size / 2] = from[size / 2];
        to[size - 1] = from[size - 1];
    }
}

[[gnu::always_inline]] inline bool are_same(std::string_view a, std::string_view b)
{
    const size_t size = a.size();
    if (size != b.size() || size < 8 || size > 16)
        return a == b;
    const auto differ_at = [&](size_t at) {
        return load_word<uint64>(a.data() + at) ^ load_word<uint64>(b.data() + at);
    };
    return (differ_at(0) | differ_at(size - 8)) == 0;
}

} // namespace temporal
