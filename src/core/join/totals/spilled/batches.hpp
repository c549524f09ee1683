// Takes inputs that both exceed memory through a meeting, a batch at a time, in order of hash and start.
//
// A pair is counted in the batch of whichever row starts later. The rows that earlier batches carry all have
// one hash, and the rows of a batch with that hash are "awaited". A batch has these steps:
//
//     carried_builds    a chunk of woken build rows and summaries visits the awaited probes
//     wake_probes       a chunk of probes is woken
//     history           those of them that have rested are visited by the history that they have missed
//     carried_probes    the chunk has visited the awaited build rows, and is padded or carried on
//     own_rows          the batch's probes have visited its build rows, and are padded or carried
//
// The time is O(n log n) for n rows, plus one step for each class in each pair of batches that a row connects.
#pragma once

#include "core/join/runs.hpp"
#include "core/join/totals/meeting.hpp"
#include "core/join/totals/spilled/carried_rows.hpp"

namespace temporal::core {

class TotalsBatches {
public:
    // Takes the rows that have been read, and all that the sources have. A source may be null.
    TotalsBatches(Host &host, const TotalsSpec &spec, const Sums &sums, Meeting &meeting, JoinStats &stats,
                  JoinBatch &begun, BySide<RowSource *> rest);

    // Is called whenever the meeting has no more results. It begins a visit, or returns probes that have met
    // all their partners unless they are flagged as carried, or does neither. Returns nothing at the end.
    std::optional<RowSpan> advance();

private:
    enum class Step {
        open,
        carried_builds,
        wake_probes,
        history,
        carried_probes,
        carry_probes,
        own_rows,
        close,
        done
    };

    void open_batch();
    std::optional<Tick> latest_start(Side side) const;
    void hold_awaited(Side side);
    void restore_hash(RowSpan rows) const;
    void carry(Side side, RowSpan rows);
    bool hash_goes_on() const { return batch_.limit && batch_.limit->group == carried_hash_; }

    void visit_with_carried_builds();
    void begin_carried_probes();
    void wake_probes();
    void visit_with_history();
    void visit_with_carried_probes();
    void meet_own_rows();
    void close_batch();

    Meeting &meeting_;
    JoinStats &stats_;
    size_t room_;
    TwinSurvey survey_;
    SortedRuns runs_;
    TwinDistance twins_;
    JoinBatch batch_;
    Step step_ = Step::open;

    uint32_t carried_hash_ = 0;
    BySide<RowSpan> awaited_;
    BySide<CarriedRows> carried_;
    BySide<RowBuffer> chunks_;

    History history_;
    uint64_t earlier_history_ = 0; // This is the size that the history had before this batch.
    std::optional<RowReader> history_reader_;
    RowBuffer history_chunk_;
};

// Returns the memory that a row takes on top of RowBuffer::row_cost, if it is in a meeting.
size_t totals_scratch(const TotalsSpec &spec, const Sums &sums, Side side, RowFormat format, bool is_held);

} // namespace temporal::core
