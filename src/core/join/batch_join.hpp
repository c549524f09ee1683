// Joins one batch after another, and carries the rows that outlast theirs.
//
// A pair is found in the batch of whichever row starts later, and so exactly once. For each batch:
//
//     carried_builds    each carried build row meets the batch's probes
//     carried_probes    each carried probe meets the batch's build rows
//     probes           each probe of the batch meets its build rows: the kernel's work
//     builds           each build row of the batch has met all that it will here
//
// After its turn a row is either finished, or is carried to the next batch with what is known of its
// matches. The carried rows are in files and are read in chunks, so any number of rows may be valid at once. A
// carried row started before all rows of the batch, so its partners are simply the first rows of its group.
//
// A build side that fits in memory can have the probes streamed past it instead, in chunks. A kernel that needs
// them sorted goes through the build side once for each chunk, so its chunks are the larger of the two.
#pragma once

#include "core/join/batch.hpp"
#include "core/join/matcher.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

class BatchJoin {
public:
    // Where the rows that are not in the first batch come from: at most one of the two.
    struct Rest {
        JoinBatchSource *batches = nullptr;
        RowSource *probes = nullptr;
    };

    JoinBatch &batch() { return batch_; }
    // To be called on rows as they come from the input.
    void initialise(RowSpan rows, Side side) const { matcher_.initialise(rows, side); }
    // Once the batch has the whole build side: how much of the probes to read, if they need not all be read
    // first.
    std::optional<size_t> first_chunk() const;

    // Starts on the rows now in the batch.
    void start(Rest rest);
    // Returns false, with no results, at the end.
    bool next(JoinResults &results);

protected:
    BatchJoin(Host &host, const JoinSpec &spec, JoinStats &stats, bool needs_sorted_probes,
              BySide<size_t> scratch_per_row);
    ~BatchJoin() = default;

    virtual void prepare_kernel(const GroupIndex &builds, uint32_t groups, RowSpan probes) = 0;
    virtual void release_kernel() = 0;
    // Gives the subjects their turns. Returns false if the results filled up first.
    virtual bool match_probes(JoinResults &results) = 0;

    // Hands out what the current subject gives. Returns false if the results filled up first.
    bool complete_turn(JoinResults &results)
    {
        if (!matcher_.drain(results))
            return false;
        if (subject_->is(Row::carried) && !matcher_.is_settled()) [[unlikely]]
            carry(*subject_);
        else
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
    enum class Phase { carried_builds, carried_probes, probes, builds, done };

    size_t small_chunk() const { return std::min<size_t>(host_.budget() / 16, 128 << 10); }
    void open_batch();
    void begin_phase(Phase phase);
    bool load_subjects();
    void stream_probes();
    bool match_carried(JoinResults &results);
    void end_phase();
    void carry(Row &row);
    void carry_marked(RowSpan rows);

    Host &host_;
    const JoinSpec &spec_;
    JoinStats &stats_;
    Rest rest_;
    size_t stream_limit_ = 0;
    JoinBatch batch_;
    GroupTable groups_;
    BySide<GroupIndex> indexes_;

    uint32_t carried_hash_ = 0;
    BySide<RowFile> carried_;
    BySide<RowFile> next_carried_;
    BySide<RowBuffer> carried_chunks_;
    std::optional<RowReader> carried_reader_;

    Phase phase_ = Phase::done;
    Side side_ = probe_side;
    Row *subject_ = nullptr;
};

template <typename Kernel>
class KernelJoin final : public BatchJoin {
public:
    KernelJoin(Host &host, const JoinSpec &spec, JoinStats &stats, BySide<size_t> scratch_per_row)
        : BatchJoin(host, spec, stats, Kernel::needs_sorted_probes, scratch_per_row), kernel_(host, spec, stats)
    {
    }

private:
    void prepare_kernel(const GroupIndex &builds, uint32_t groups, RowSpan probes) override
    {
        kernel_.prepare(builds, groups, probes);
    }

    void release_kernel() override { kernel_.release(); }

    [[gnu::flatten]] bool match_probes(JoinResults &results) override
    {
        return take_turns(results, [&]() -> Row & {
            if (turn_ == 0 || turn_ == group_end_) {
                const uint32_t group = subjects_[turn_].group;
                group_end_ = end_of_group(subjects_, turn_, sorts_probes_);
                if (group != no_group)
                    kernel_.begin_group(group, subjects_.subspan(turn_, group_end_));
            }
            const bool has_group = subjects_[turn_].group != no_group;
            Row &probe = has_group ? kernel_.next_probe() : subjects_[turn_];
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
