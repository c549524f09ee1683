// The processes that read the inputs of a parallel node between them, and what they share.
//
// The crew goes through its phases together: peeking, dealing, and any number of later ones. A process may
// arrive in any phase, or never, and becomes a member only if it comes before the dealing is over. Every member
// leaves before it returns its first row, so one that is held up by its consumer holds up no other.
#pragma once

#include "core/exchange/slicing.hpp"
#include "pg/base/server.hpp"

namespace temporal {

// A Crew lives in the dynamic shared memory of the Gather node.
class Crew {
public:
    // This is what a member tells the others once it has dealt its rows.
    struct Member {
        core::ByInput<core::BucketFile::Layout> files;
        core::ByInput<bool> is_on_disk;
        uint64 rows;
        double footprint;
        size_t sampled;
        alignas(8) std::array<std::byte, 64> note; // The node may use this as it likes, after an exchange.
    };

    static Size size_for(const ParallelContext *parallel);
    explicit Crew(ParallelContext *parallel);
    void attach_worker();
    // No other process may be running the node.
    void reset();

    // Returns this process's number among the members, or nothing if it is too late.
    std::optional<size_t> enter();
    // Waits for all members to get here.
    void meet() { BarrierArriveAndWait(&barrier_, PG_WAIT_EXTENSION); }
    void leave() { BarrierDetach(&barrier_); }
    // Returns the number of members, which is final once the dealing is over.
    size_t size() { return pg_atomic_read_u32(&members_); }
    // Says that this member has returned all its rows, and returns whether all others had done so before.
    bool is_last_to_finish() { return pg_atomic_add_fetch_u32(&finished_, 1) == size(); }
    size_t planned_size() const { return planned_; }

    // Waits until it is known which inputs have rows. has_rows() is only called if it is not too late for that.
    template <typename HasRows>
    void agree_on_emptiness(size_t inputs, HasRows has_rows)
    {
        assert(inputs <= core::max_inputs);
        if (BarrierPhase(&barrier_) != peeking)
            return;
        for (size_t input = 0; input < inputs; input++)
            if (has_rows(input))
                pg_atomic_fetch_or_u32(&inputs_with_rows_, 1U << input);
        meet();
    }
    bool has_rows(size_t input) { return (pg_atomic_read_u32(&inputs_with_rows_) & 1U << input) != 0; }

    // A crew may make one segment of shared memory. All wait here until a member has said which it is, or that
    // there is none.
    void announce(dsm_handle segment);
    dsm_handle await_announcement();

    FileSet &files() { return files_.fs; }
    const core::Slicing &slicing() const { return slicing_; }
    // Only one member at a time may change the slicing.
    core::Slicing &slicing_to_change() { return slicing_; }
    // Any member may call these two at any time.
    void add_to_slicing(std::span<const core::Slicing::Contents> contents);
    void keep_whole(uint32 hash);

    Member &member(size_t number) { return *reinterpret_cast<Member *>(space_of(number)); }
    std::span<core::Position> sample_of(size_t number);
    // Each member has two outboxes, which it fills in turn.
    std::span<std::byte> outbox_of(size_t number, size_t turn);

private:
    enum Phase { peeking, dealing };

    static constexpr uint64 unannounced = UINT64_MAX;

    std::byte *space_of(size_t number);

    size_t planned_;
    dsm_handle segment_;
    SharedFileSet files_;
    Barrier barrier_;
    pg_atomic_uint32 inputs_with_rows_;
    pg_atomic_uint32 members_;
    pg_atomic_uint32 finished_;
    pg_atomic_uint64 announced_;
    ConditionVariable announcement_;
    LWLock slicing_lock_;
    core::Slicing slicing_;
};

} // namespace temporal
