#include "pg/internals/spare_segment.hpp"

#include <sys/statvfs.h>

namespace temporal {

namespace {

// Linux keeps the segments in a file system that containers make small. The server's own nodes fail when it is
// full, so we take no more than a quarter of what is left.
bool leaves_room(size_t size)
{
    struct statvfs state {};
    return dynamic_shared_memory_type != DSM_IMPL_POSIX || statvfs("/dev/shm", &state) != 0 ||
           state.f_blocks == 0 || size / state.f_frsize <= state.f_bavail / 4;
}

} // namespace

// The server raises an error if the system refuses. It then holds no lock, only the descriptor of the segment,
// which we release with a resource owner of its own.
dsm_segment *create_spare_segment(size_t size)
{
    if (!leaves_room(size))
        return nullptr;
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner caller = CurrentResourceOwner;
    ResourceOwner trial = CurrentResourceOwner = ResourceOwnerCreate(caller, "temporal_ext segment");
    dsm_segment *volatile segment = nullptr;
    PG_TRY();
    {
        segment = dsm_create(size, DSM_CREATE_NULL_IF_MAXSEGMENTS);
    }
    PG_CATCH();
    {
        CurrentResourceOwner = caller;
        if (ERRCODE_TO_CATEGORY(geterrcode()) == ERRCODE_OPERATOR_INTERVENTION)
            PG_RE_THROW();
        MemoryContextSwitchTo(memory);
        FlushErrorState();
    }
    PG_END_TRY();
    CurrentResourceOwner = caller;
    if (segment != nullptr) {
        // This hands the segment over to the caller's owner.
        dsm_pin_mapping(segment);
        dsm_unpin_mapping(segment);
    }
    ResourceOwnerRelease(trial, RESOURCE_RELEASE_BEFORE_LOCKS, false, false);
    ResourceOwnerRelease(trial, RESOURCE_RELEASE_LOCKS, false, false);
    ResourceOwnerRelease(trial, RESOURCE_RELEASE_AFTER_LOCKS, false, false);
    ResourceOwnerDelete(trial);
    return segment;
}

} // namespace temporal
