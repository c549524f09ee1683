// The rows of one input, dealt into files by the hash of their keys.
//
// A part of a build side that exceeds memory usually fits, and then needs neither sorting nor an index in
// files. Each row is written and read once, and those of a key stay in the order of their arrival.
#pragma once

#include <optional>

#include "core/spill/row_file.hpp"

namespace temporal::core {

class KeyParts final : public RowSource {
public:
    // Each part has a file, with a buffer of at least so many bytes.
    static constexpr size_t most_parts = 128;
    static constexpr size_t least_buffer = 4 << 10;

    // Returns into how many parts to deal an input that begins with these rows, or 0 if most of its rows would
    // be in parts that exceed the room.
    static size_t count_for(const RowBuffer &first_rows, double expected_rows, size_t room);

    // Takes the rows in the buffer, which is left empty, and then those of the source, `chunk` at a time.
    KeyParts(size_t count, RowBuffer &rows, RowSource &rest, size_t chunk);

    size_t size() const { return files_.size(); }
    // Makes read() give the rows of the parts from `begin` up to `end`, and returns their number.
    uint64_t select(size_t begin, size_t end);
    bool read(RowBuffer &into, size_t limit) override;
    void release();

private:
    Array<RowFile> files_;
    std::optional<RowReader> reader_;
    size_t next_ = 0;
    size_t end_ = 0;
};

} // namespace temporal::core
