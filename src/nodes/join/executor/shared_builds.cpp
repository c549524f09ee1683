#include "nodes/join/executor/shared_builds.hpp"

#include "pg/internals/spare_segment.hpp"

namespace temporal::join {

using core::build_side;
using Size = core::SharedBuildSide::Size;

// The segment begins with this.
struct SharedBuilds::Header {
    Size size;
    size_t members;
};

struct SharedBuilds::Note {
    Size size;
    bool fits;
    dsm_handle segment; // The first member has it.

    static Note &of(Crew &crew, size_t member)
    {
        static_assert(sizeof(Note) <= sizeof(Crew::Member::note));
        return *reinterpret_cast<Note *>(crew.member(member).note.data());
    }
};

SharedBuilds::Header &SharedBuilds::header() const
{
    return *static_cast<Header *>(dsm_segment_address(segment_));
}

bool SharedBuilds::make(Crew &crew, size_t member, core::RowSource &rows, double expected_rows)
{
    assert(segment_ == nullptr && spec_.inputs[build_side].yield == core::Yield::nothing);
    // The piece is sorted before its copy is made, so the two take turns at the memory for a second row.
    core::RowBuffer buffer(host_, spec_.inputs[build_side].format,
                           spec_.keys.scratch_per_row() +
                               (spec_.searches ? core::SearchKernel::scratch_per_row : 0));
    core::BuildSide piece(buffer, spec_);
    const size_t room = core::row_budget(host_.budget()) / (room_ == Room::of_one ? crew.size() : 1);
    buffer.expect(expected_rows, room);
    const bool fits = !rows.read(buffer, room);
    if (fits)
        stats_.sorts += piece.make(buffer, {});
    Note::of(crew, member) = {Size::of(piece), fits, DSM_HANDLE_INVALID};
    crew.meet();

    Size all;
    Size before;
    bool all_fit = true;
    for (size_t other = 0; other < crew.size(); other++) {
        before = other == member ? all : before;
        all = all + Note::of(crew, other).size;
        all_fit &= Note::of(crew, other).fits;
    }
    if (member == 0 && all_fit && create_segment(crew, all))
        Note::of(crew, 0).segment = dsm_segment_handle(segment_);
    crew.meet();

    const dsm_handle handle = Note::of(crew, 0).segment;
    if (attach(handle))
        side_->clear(member, crew.size());
    else if (handle != DSM_HANDLE_INVALID)
        elog(ERROR, "could not attach to the shared build side");
    crew.meet();
    if (!side_)
        return false;

    side_->add(host_, piece, before);
    crew.meet();
    if (member == 0)
        crew.announce(handle);
    return true;
}

bool SharedBuilds::create_segment(Crew &crew, const Size &size)
{
    constexpr uint64 most_rows = uint64{1} << 31; // Rows and groups are numbered in 32 bits.
    if (size.rows < most_rows)
        segment_ = create_spare_segment(sizeof(Header) + core::SharedBuildSide(spec_, size).bytes());
    if (segment_ != nullptr)
        header() = {size, crew.size()};
    return segment_ != nullptr;
}

bool SharedBuilds::attach(dsm_handle segment)
{
    if (segment_ == nullptr && segment != DSM_HANDLE_INVALID)
        segment_ = dsm_attach(segment);
    if (segment_ != nullptr)
        side_.emplace(spec_, header().size).set_block(reinterpret_cast<std::byte *>(&header() + 1));
    return segment_ != nullptr;
}

size_t SharedBuilds::memory_of_each() const
{
    return side_ ? side_->bytes() / header().members : 0;
}

void SharedBuilds::close()
{
    side_.reset();
    if (segment_ != nullptr)
        dsm_detach(std::exchange(segment_, nullptr));
}

} // namespace temporal::join
