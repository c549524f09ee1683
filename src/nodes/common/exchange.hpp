// The exchange divides the inputs of a parallel node into slices, by way of shared files. It has three phases:
//
//     peeking    each worker sees whether its part of each input has a row
//     writing    each writes its part of each input to a file, and publishes a sample of it
//     working    each claims slices, and does for a slice what a lone process does for the whole input
//
// A worker may arrive in any phase, or never. All waiting is over before the first row is returned, so a worker
// that is held up by its consumer holds up no other.
#pragma once

#include "core/spill/slices.hpp"
#include "pg/base/host.hpp"

namespace temporal {

// An Exchange lives in dynamic shared memory.
class Exchange {
public:
    static constexpr size_t max_inputs = 2;

    static Size size_for(const ParallelContext *parallel);
    explicit Exchange(ParallelContext *parallel);
    void attach_worker();
    void reset();

    // Joins the workers. Returns false if the inputs have been read already.
    bool enter();
    // Waits until it is known which inputs have rows. has_rows() is only called if it is not too late for that.
    template <typename HasRows>
    void agree_on_emptiness(size_t inputs, HasRows has_rows)
    {
        assert(inputs <= max_inputs);
        if (BarrierPhase(&barrier_) != peeking)
            return;
        for (size_t input = 0; input < inputs; input++)
            if (has_rows(input))
                pg_atomic_fetch_or_u32(&inputs_with_rows_, 1U << input);
        BarrierArriveAndWait(&barrier_, PG_WAIT_EXTENSION);
    }
    bool has_rows(size_t input) { return (pg_atomic_read_u32(&inputs_with_rows_) & 1U << input) != 0; }

    // Writes this worker's rows, and waits for the others to have written theirs.
    void write(ServerHost &host, std::span<core::RowSource *const> sources,
               std::span<const core::RowFormat> formats);

    // Claims the next slice, or returns nothing once all are taken. With whole_groups, no hash is divided
    // between two slices.
    std::optional<core::PositionRange> claim(ServerHost &host, bool whole_groups);
    // Opens the files that all workers wrote for an input. The array is in the host's memory.
    std::span<core::RowFile> open(ServerHost &host, size_t input, core::RowFormat format);
    // Returns a length, in cuts, that no period of the input exceeds.
    core::Cut longest(size_t input);
    size_t slices() { return pg_atomic_read_u32(&writers_); }

    // Each worker has so many bytes for what it reports to EXPLAIN. They are zero until it fills them.
    static constexpr size_t report_size = 128;
    int workers() const { return participants_ - 1; }
    std::byte *report_of(int worker) { return participant(worker).report.data(); }

private:
    enum Phase { peeking, writing, working };
    static constexpr size_t sample_size = 512;

    struct Participant {
        std::array<uint64, max_inputs> file_sizes;
        std::array<uint64, max_inputs> longest; // These are the lengths of the longest periods, in ticks.
        uint64 rows;
        size_t sampled;
        std::array<core::Position, sample_size> sample;
        alignas(8) std::array<std::byte, report_size> report;
    };

    Participant &participant(size_t number)
    {
        assert(number < static_cast<size_t>(participants_));
        return reinterpret_cast<Participant *>(this + 1)[number];
    }

    int participants_;
    dsm_handle segment_;
    SharedFileSet files_;
    Barrier barrier_;
    pg_atomic_uint32 inputs_with_rows_;
    pg_atomic_uint32 writers_;
    pg_atomic_uint32 claimed_;
};

} // namespace temporal
