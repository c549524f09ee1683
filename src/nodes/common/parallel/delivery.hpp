// Sends the buckets that the members of a crew hold in memory to those whose slices need them.
//
// Shared memory comes in small pages, and fresh ones cost several times as much as copying their bytes twice.
// So the buckets lie in private memory, and pass through a few shared outboxes that are used again and again.
// That also asks next to nothing of /dev/shm.
//
// In each turn, all members fill an outbox, meet, and take what the others have addressed to them. No member
// can block another in any other way. A member sends in steps, first to the one after it and then on round the
// crew, so that all receive about as much in a turn. Meeting is dear, so an outbox takes as many steps as fit.
#pragma once

#include "nodes/common/parallel/crew.hpp"

namespace temporal {

// Returns whether each of the file's buckets fits in an outbox.
bool can_be_delivered(Crew &crew, const core::BucketFile &file);

// Fresh memory is dear, so the buckets that arrive take the places of those that have left, as far as they fit.
struct Shelves {
    core::BucketFile &own;
    core::BucketFile &within_own;
    core::BucketFile &beside_own;
};

// All members must call this together. One whose own file is on disk sends nothing.
void deliver(Crew &crew, size_t member, size_t input, const Shelves &shelves);

} // namespace temporal
