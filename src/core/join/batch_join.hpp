// Joins one batch after another, and carries the rows that outlast theirs.
//
// A pair is found in the batch of whichever row starts later, and so exactly once. A batch has these phases:
//
//     settled_builds, pending_builds    each carried build row meets the batch's probes
//     settled_probes, pending_probes    each carried probe meets the batch's build rows
//     probes                            each probe of the batch meets its build rows: the kernel's work
//     builds                            each build row of the batch has met all that it will here
//
// These are the steps of the partition join's figure 9: the first two lines join the tuple cache, the third
// the partition itself, and carry() fills the next cache.
//
// After its turn a row is either finished or carried on: see carried_rows.hpp. A carried row started before all
// rows of the batch, so its partners are simply the first rows of its group.
//
// A build side that fits in memory can have the probes streamed past it instead, in chunks. A kernel that needs
// them sorted goes through the build side once for each chunk, so it gets larger chunks than the others.
#pragma once

#include "core/join/batch.hpp"
#include "core/join/build_side.hpp"
#include "core/join/carried_rows.hpp"
#include "core/join/matcher.hpp"

namespace temporal::core {

class BatchJoin {
public:
    // The rows that are not in the first batch come from at most one of these.
    struct Rest {
        JoinBatchSource *batches = nullptr;
        RowSource *probes = nullptr;
    };

    JoinBatch &batch() { return batch_; }
    // Returns how much of the probes to read at first, unless they must all be read. The batch must have the
    // whole build side.
    std::optional<size_t> first_chunk() const;

    // Starts on the rows now in the batch.
    void start(Rest rest);
    // Returns false, with no results, at the end.
    bool next(JoinResults &results);

    // A search prefetches what it needs, so its probes only pass through a chunk that stays in the cache.
    bool passes_probes_through() const { return spec_.searches && !sorts_probes_; }
    // Returns whether the whole build side stays in memory, with room to stream probes past it.
    bool keeps_build_side() const { return spec_.keeps_build_side && stream_limit_ > 0; }
    // Drops what is left of the results, and joins the same build side with other probes.
    void probe_again(RowSource &probes);

protected:
    BatchJoin(Host &host, const JoinSpec &spec, JoinStats &stats, bool needs_sorted_probes,
              BySide<size_t> scratch_per_row);
    ~BatchJoin() = default;

    virtual void prepare_kernel(const BuildSide &builds, RowSpan probes) = 0;
    // This is called whenever the build rows start with no matches.
    virtual void begin_kernel(const MatchState &of_builds) = 0;
    virtual void release_kernel() = 0;
    // Gives the subjects their turns. Returns false if the results filled up first.
    virtual bool match_probes(JoinResults &results) = 0;

    // Hands out what the current subject gives. Returns false if the results filled up first.
    bool complete_turn(JoinResults &results)
    {
        if (!matcher_.drain(results))
            return false;
        if (!subject_->is(Row::carried) || !carry(*subject_)) [[likely]]
            matcher_.finish(results);
        subject_ = nullptr;
        return true;
    }

    // Gives each remaining subject a turn. begin_turn() must pick it and have the matcher collect for it.
    template <typename BeginTurn>
    bool take_turns(JoinResults &results, BeginTurn begin_turn)
    {
        while (subject_ == nullptr || complete_turn(results)) {
            if (turn_ == subjects_.size())
                return true;
            if (results.count > enough_results_)
                return false;
            host_.check_interrupts();
            subject_ = &begin_turn();
            turn_++;
        }
        return false;
    }

    Matcher matcher_;
    bool sorts_probes_;
    RowSpan subjects_;
    size_t turn_ = 0;

private:
    enum class Phase { settled_builds, pending_builds, settled_probes, pending_probes, probes, builds, done };

    // All that belongs to one side.
    struct Part {
        Part(Host &host, const JoinInput &input);

        MatchState state;   // belongs to the rows of the batch
        size_t awaited = 0; // counts the rows of the batch that have the carried hash
        SettledRows settled;
        PendingRows pending;
        // The pending rows are read from here, while those that stay pending go to the other file.
        PendingRows was_pending;
        RowBuffer chunk; // has carried rows during their turns
        MatchState chunk_state;
    };

    size_t small_chunk() const { return std::min<size_t>(host_.budget() / 16, 128 << 10); }
    RowSpan rows_of(Side side) const { return side == probe_side ? batch_.rows[side].rows() : builds_.rows(); }
    bool is_in_settled_phase() const
    {
        return phase_ == Phase::settled_builds || phase_ == Phase::settled_probes;
    }
    bool is_in_pending_phase() const
    {
        return phase_ == Phase::pending_builds || phase_ == Phase::pending_probes;
    }
    bool carried_hash_goes_on() const { return batch_.limit && batch_.limit->group == carried_hash_; }

    void open_batch();
    void begin_phase(Phase phase);
    void begin_settled();
    bool load_subjects();
    bool load_pending();
    bool load_settled();
    void adopt_chunk();
    void stream_probes();
    void match_settled(JoinResults &results);
    void match_pending(JoinResults &results);
    void end_phase();
    void end_batch();
    bool carry(const Row &row);

    Host &host_;
    const JoinSpec &spec_;
    JoinStats &stats_;
    size_t enough_results_; // no turn begins once there are more
    Rest rest_;
    size_t stream_limit_ = 0; // is zero unless probes can be streamed
    JoinBatch batch_;
    BuildSide builds_;
    GroupIndex probe_index_;
    BySide<Part> parts_;

    uint32_t carried_hash_ = 0;
    bool carries_probes_ = false;
    size_t carried_bytes_ = 0; // counts what this batch has read of the carried rows
    MatchState no_state_;      // stands for that of settled rows
    // These rows of the batch can still gain from the segments to come, and from the rest of the current one.
    Array<const Row *> awaiting_segments_;
    Array<const Row *> awaiting_rows_;

    Phase phase_ = Phase::done;
    Side side_ = probe_side;
    MatchState *subject_state_ = nullptr;
    const Row *subject_ = nullptr;
};

template <typename Kernel>
class KernelJoin final : public BatchJoin {
public:
    KernelJoin(Host &host, const JoinSpec &spec, JoinStats &stats, BySide<size_t> scratch_per_row)
        : BatchJoin(host, spec, stats, Kernel::needs_sorted_probes, scratch_per_row), kernel_(host, spec, stats)
    {
    }

private:
    void prepare_kernel(const BuildSide &builds, RowSpan probes) override { kernel_.prepare(builds, probes); }
    void begin_kernel(const MatchState &of_builds) override { kernel_.begin(of_builds); }
    void release_kernel() override { kernel_.release(); }

    [[gnu::flatten]] bool match_probes(JoinResults &results) override
    {
        return take_turns(results, [&]() -> const Row & {
            if constexpr (requires { Kernel::block_size; })
                if (turn_ % Kernel::block_size == 0)
                    kernel_.look_ahead(
                        subjects_.subspan(turn_, std::min(turn_ + Kernel::block_size, subjects_.size())));
            if (turn_ == 0 || turn_ == group_end_) {
                const uint32_t group = subjects_[turn_].group;
                group_end_ = end_of_group(subjects_, turn_, sorts_probes_);
                if (group != no_group)
                    kernel_.begin_group(group, subjects_.subspan(turn_, group_end_));
            }
            const bool has_group = subjects_[turn_].group != no_group;
            const Row &probe = has_group ? kernel_.next_probe() : subjects_[turn_];
            matcher_.collect(probe, [&](auto visit) {
                if (has_group)
                    kernel_.search(probe, visit);
            });
            return probe;
        });
    }

    Kernel kernel_;
    size_t group_end_ = 0;
};

} // namespace temporal::core
