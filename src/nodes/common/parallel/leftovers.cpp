#include "nodes/common/parallel/leftovers.hpp"

#include "nodes/common/parallel/shared_file.hpp"

namespace temporal {

namespace {

// The files of the exchanges are numbered from 0.
constexpr size_t file_number = SIZE_MAX;

} // namespace

Leftovers::Leftovers(Crew &crew, size_t member, ServerHost &store, core::RowFormat format)
    : crew_(crew), member_(member), store_(store),
      file_(store, format, std::min(core::file_buffer_size(store, 4), crew.outbox_of(member, 0).size()))
{
    file_.adopt(*store.create<SharedFile>(store, crew.files(), member, file_number), 0);
}

core::RowSource *Leftovers::hand_in()
{
    const std::span<std::byte> outbox = crew_.outbox_of(member_, 0);
    if (file_.is_on_disk() || file_.size() > outbox.size())
        file_.flush();
    else if (file_.size() > 0)
        file_.read(0, outbox.data(), file_.size());
    note_of(member_) = {file_.size(), file_.is_on_disk()};
    file_.release();
    return crew_.is_last_to_finish() ? this : nullptr;
}

void Leftovers::open(size_t member)
{
    const Note note = note_of(member);
    if (note.is_on_disk)
        file_.adopt(*store_.create<SharedFile>(store_, crew_.files(), member, file_number), note.size);
    else if (note.size > 0)
        file_.append(crew_.outbox_of(member, 0).data(), note.size);
    reader_.emplace(file_, core::file_buffer_size(store_, 4));
}

bool Leftovers::read(core::RowBuffer &into, size_t limit)
{
    while (!reader_ || !reader_->read(into, limit)) {
        if (reader_)
            reader_->release();
        reader_.reset();
        file_.release();
        if (opened_ == crew_.size())
            return false;
        open(opened_++);
    }
    return true;
}

} // namespace temporal
