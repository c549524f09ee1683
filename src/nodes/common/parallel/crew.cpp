#include "nodes/common/parallel/crew.hpp"

#include "core/exchange/dealer.hpp"

namespace temporal {

namespace {

// The members divide a fixed amount of shared memory, as long as each gets enough.
size_t sample_size(size_t members)
{
    return std::max<size_t>(8192 / members, 256);
}

size_t outbox_size(size_t members)
{
    return std::clamp<size_t>(MAXALIGN((2 << 20) / members), 2 * core::largest_usual_bucket, 256 << 10);
}

size_t space_size(size_t members)
{
    return sizeof(Crew::Member) + sample_size(members) * sizeof(core::Position) + 2 * outbox_size(members);
}

} // namespace

Size Crew::size_for(const ParallelContext *parallel)
{
    return add_size(sizeof(Crew), mul_size(parallel->nworkers + 1, space_size(parallel->nworkers + 1)));
}

Crew::Crew(ParallelContext *parallel)
    : planned_(parallel->nworkers + 1), segment_(dsm_segment_handle(parallel->seg))
{
    SharedFileSetInit(&files_, parallel->seg);
    BarrierInit(&barrier_, 0);
    LWLockInitialize(&slicing_lock_, LWTRANCHE_PARALLEL_QUERY_DSA);
    pg_atomic_init_u32(&inputs_with_rows_, 0);
    pg_atomic_init_u32(&members_, 0);
    pg_atomic_init_u32(&finished_, 0);
    pg_atomic_init_u64(&announced_, unannounced);
    ConditionVariableInit(&announcement_);
}

void Crew::attach_worker()
{
    SharedFileSetAttach(&files_, dsm_find_mapping(segment_));
}

void Crew::reset()
{
    SharedFileSetDeleteAll(&files_);
    BarrierInit(&barrier_, 0);
    pg_atomic_write_u32(&inputs_with_rows_, 0);
    pg_atomic_write_u32(&members_, 0);
    pg_atomic_write_u32(&finished_, 0);
    pg_atomic_write_u64(&announced_, unannounced);
}

std::optional<size_t> Crew::enter()
{
    if (BarrierAttach(&barrier_) <= dealing)
        return pg_atomic_fetch_add_u32(&members_, 1);
    leave();
    return std::nullopt;
}

void Crew::announce(dsm_handle segment)
{
    pg_atomic_exchange_u64(&announced_, segment);
    ConditionVariableBroadcast(&announcement_);
}

dsm_handle Crew::await_announcement()
{
    while (pg_atomic_read_u64(&announced_) == unannounced)
        ConditionVariableSleep(&announcement_, PG_WAIT_EXTENSION);
    ConditionVariableCancelSleep();
    pg_read_barrier();
    return static_cast<dsm_handle>(pg_atomic_read_u64(&announced_));
}

void Crew::add_to_slicing(std::span<const core::Slicing::Contents> contents)
{
    LWLockAcquire(&slicing_lock_, LW_EXCLUSIVE);
    slicing_.add(contents);
    LWLockRelease(&slicing_lock_);
}

void Crew::keep_whole(uint32 hash)
{
    LWLockAcquire(&slicing_lock_, LW_EXCLUSIVE);
    slicing_.keep_whole(hash);
    LWLockRelease(&slicing_lock_);
}

std::byte *Crew::space_of(size_t number)
{
    assert(number < planned_);
    return reinterpret_cast<std::byte *>(this + 1) + number * space_size(planned_);
}

std::span<core::Position> Crew::sample_of(size_t number)
{
    return {reinterpret_cast<core::Position *>(space_of(number) + sizeof(Member)), sample_size(planned_)};
}

std::span<std::byte> Crew::outbox_of(size_t number, size_t turn)
{
    const size_t size = outbox_size(planned_);
    return {space_of(number) + space_size(planned_) - (turn % 2 + 1) * size, size};
}

} // namespace temporal
