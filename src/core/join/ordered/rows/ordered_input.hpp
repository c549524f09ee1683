// One input of an ordered join, a row at a time, and one key after another.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

// These stand in place of a start. The first lies before that of any row, and the second after it.
inline constexpr Cut at_once = no_start - 2;
inline constexpr Cut never = no_end + 2;

class OrderedInput {
public:
    OrderedInput(Host &host, const JoinInput &input, const Keys &keys, bool splits);

    // Returns the next row, which lasts until advance(), or null at the end.
    const Row *head() const { return head_; }
    // Returns the start of the next row, or `never` if the current key has no more.
    Cut next_start() const { return next_start_; }

    // Makes this the current key. The row must last until the next call. Null stands for the only key.
    void begin_key(const Row *key);
    void advance();

private:
    void note_head();

    Host &host_;
    RowSource *source_; // It is null once it has ended.
    KeyEquality *equality_;
    bool splits_;
    RowBuffer chunk_;
    size_t chunk_limit_ = 1;
    size_t next_row_ = 0;
    const Row *key_ = nullptr;
    const Row *head_ = nullptr;
    Cut next_start_ = never;
};

} // namespace temporal::core
