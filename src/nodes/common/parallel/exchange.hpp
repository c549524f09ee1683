// The exchange regroups the rows that the members of a crew have read, so that each can do for its slices what
// a lone process does for the whole input. Its steps end with the members waiting for each other:
//
//     dealing      each deals its rows into buckets, which go to a shared file if they exceed its memory
//     slicing      they agree on the slices and their owners, as core/exchange/slicing.hpp describes
//     delivery     the buckets that are in memory go to the members that need them: see delivery.hpp
//
// A row is thus dealt once, sent once at most and read once, however many workers there are. Only a row that
// lasts across a cut, or that shares a bucket with the rows of another slice, is read again.
#pragma once

#include "core/exchange/key_examples.hpp"
#include "nodes/common/parallel/crew.hpp"
#include "pg/base/host.hpp"

namespace temporal {

// This is one member's side of an exchange.
class Exchange {
public:
    struct Input {
        core::RowSource *source; // It is null if the input has no rows to exchange.
        core::RowFormat format;
        double expected_rows;
        core::Keys keys{}; // Only rows that will be clipped need these.
    };

    // The buckets take up to half of the store's budget. A crew that exchanges twice must number the rounds.
    Exchange(Crew &crew, size_t member, ServerHost &store, int round = 0)
        : crew_(crew), member_(member), store_(store),
          round_(round), files_{core::Array<core::BucketFile>(store), core::Array<core::BucketFile>(store)}
    {
    }

    // Takes all steps, with the host's memory for scratch. The last input is read first.
    void run(core::Host &host, core::Division division, std::span<const Input> inputs);

    // Goes on to this member's next part. Returns false if it has no more.
    bool next_part();
    // Goes back to before the first part.
    void rewind() { part_.reset(), has_ended_ = false; }
    // The reader is in the host's memory.
    core::RowSource *read(core::Host &host, size_t input) const;
    double expected_rows(size_t input) const { return crew_.slicing().expected_rows(*part_, input); }
    // Returns the hashes and times that the current part is for.
    core::PositionRange range() const { return crew_.slicing().range(part_->slice); }
    core::Tick reach() const { return crew_.slicing().reach_into(part_->slice); }

private:
    core::TempFile &shared_file(size_t member, size_t input) const;
    void deal(core::Host &host, core::Division division, std::span<const Input> inputs);
    void choose_boundaries(core::Host &host, core::Division division, std::span<const Input> inputs);
    void survey(core::Host &host);
    core::KeyExamples examples_of(size_t member, const Input &input) const;
    void compare_own_keys(const Input &input);
    void compare_examples(const Input &input);
    void receive_buckets();
    void open_files();

    Crew &crew_;
    size_t member_;
    ServerHost &store_;
    int round_;
    size_t inputs_ = 0;
    // Each input has this member's own file, then two with the buckets that it was sent, and then the others'
    // files that are on disk.
    core::ByInput<core::Array<core::BucketFile>> files_;
    std::optional<core::Part> part_;
    bool has_ended_ = false;
};

} // namespace temporal
