// The workers of a join make one build side together, in a segment of shared memory, and stream their probes
// past it. If it does not fit in their memory, or the segment cannot be had, both sides are exchanged instead.
//
// The segment lasts as long as any process is attached. A worker detaches only when the probes have run out, so
// one that finds the segment gone has nothing left to do.
#pragma once

#include "core/join/shared/shared_build_side.hpp"
#include "nodes/common/parallel/teamwork.hpp"

namespace temporal::join {

class SharedBuilds final : public SharedInput {
public:
    // The rows may fill the memory of all members together, or only that of one if each will index them all.
    enum class Room { of_all, of_one };

    // The spec needs no sources.
    SharedBuilds(const core::JoinSpec &spec, core::Host &host, core::JoinStats &stats, Room room = Room::of_all)
        : spec_(spec), host_(host), stats_(stats), room_(room)
    {
    }

    bool make(Crew &crew, size_t member, core::RowSource &rows, double expected_rows) override;
    bool attach(dsm_handle segment) override;
    size_t memory_of_each() const override;

    // Returns null unless make() or attach() has succeeded.
    const core::SharedBuildSide *side() const { return side_ ? &*side_ : nullptr; }
    void close();

private:
    struct Header;
    struct Note;

    Header &header() const;
    bool create_segment(Crew &crew, const core::SharedBuildSide::Size &size);

    core::JoinSpec spec_;
    core::Host &host_;
    core::JoinStats &stats_;
    Room room_;
    dsm_segment *segment_ = nullptr;
    std::optional<core::SharedBuildSide> side_;
};

} // namespace temporal::join
