#include "core/join/ordered/rows/ordered_input.hpp"

namespace temporal::core {

OrderedInput::OrderedInput(Host &host, const JoinInput &input, const Keys &keys, bool splits)
    : host_(host), source_(input.source), equality_(keys.equality), splits_(splits), chunk_(host, input.format)
{
    assert(keys.any == (equality_ != nullptr));
    advance();
    next_start_ = never; // No key has begun yet.
}

void OrderedInput::begin_key(const Row *key)
{
    key_ = key;
    note_head();
}

void OrderedInput::advance()
{
    constexpr size_t largest_chunk = 64 << 10;
    host_.check_interrupts();
    while (next_row_ == chunk_.size() && source_ != nullptr) {
        chunk_.clear();
        next_row_ = 0;
        if (!source_->read(chunk_, chunk_limit_))
            source_ = nullptr;
        // The chunks begin small, for the sake of a reader who wants only the first results.
        chunk_limit_ = std::min({2 * chunk_.footprint() + 1, host_.budget() / 32, largest_chunk});
    }
    head_ = next_row_ < chunk_.size() ? &chunk_[next_row_++] : nullptr;
    note_head();
}

void OrderedInput::note_head()
{
    if (head_ == nullptr || (key_ != nullptr && !equality_->equal(*key_, *head_)))
        next_start_ = never;
    else // An inert row has a period only if it is to be split.
        next_start_ = head_->is(Row::inert) && !splits_ ? at_once : head_->bounds().start;
}

} // namespace temporal::core
