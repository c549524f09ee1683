// Leftovers are the rows that a member of a crew cannot finish with its own slices. Each member hands its rows
// in when it has done all else, and the one that is last takes them all. So nobody waits.
#pragma once

#include "nodes/common/parallel/crew.hpp"
#include "pg/base/host.hpp"

namespace temporal {

class Leftovers final : core::RowSource {
public:
    // The crew's exchange must be over, since its outboxes and notes are used.
    Leftovers(Crew &crew, size_t member, ServerHost &store, core::RowFormat format);

    core::RowFile &own() { return file_; }
    // Returns the rows of all members to the last that calls this, and null to the others. Each must call it
    // once.
    core::RowSource *hand_in();

private:
    struct Note {
        uint64 size;
        bool is_on_disk;
    };

    Note &note_of(size_t member) { return *reinterpret_cast<Note *>(crew_.member(member).note.data()); }
    void open(size_t member);
    bool read(core::RowBuffer &into, size_t limit) override;

    Crew &crew_;
    size_t member_;
    ServerHost &store_;
    core::RowFile file_; // This has our own rows, and later those of the member that is being read.
    std::optional<core::RowReader> reader_;
    size_t opened_ = 0;
};

} // namespace temporal
