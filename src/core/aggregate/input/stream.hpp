// Makes batches of an input that is known to be in order, each as soon as its results are final.
//
// The rows that agree in the ordered keys are a run, and a run is finished when the next begins. If its rows
// are in order of start, it is finished bit by bit. That is the k-ordered tree of ktree.hpp with k = 0: the
// threshold is the start of the last row, and memory holds the rows that are valid then, and one portion more.
//
//     input      a a a | b b b b b b b b b b b b b b | c c | d d d | e
//     batches    a a a   b b b b b | b b b b b | b b b b   c c   d d d
//
// The portions are small at first, so that the first result comes soon. A run whose unfinished rows outgrow
// memory goes to a Divider, and the stream goes on with the next.
#pragma once

#include "core/aggregate/input/divider.hpp"
#include "core/aggregate/input/unfinished.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

class StreamedBatches final : public BatchSource, RowSource {
public:
    StreamedBatches(Host &host, const AggregateSpec &spec);

    bool fill(Batch &batch) override;

private:
    bool is_in_run(const Row &row, const Row &other) const;
    bool has_waiting_row();
    bool take_from_run(RowBuffer &into, size_t limit);
    void finish_run(Batch &batch);
    void move_finished_part(Batch &batch);
    bool fill_from_divider(Batch &batch);
    // Reads the rest of the run, for the Divider.
    bool read(RowBuffer &into, size_t limit) override;

    Host &host_;
    const AggregateSpec &spec_;
    const InputOrder order_;

    RowSource *source_; // It is null once it has given its last row.
    RowBuffer waiting_; // These rows have been read, and those from next_ on are not yet taken.
    size_t next_ = 0;
    size_t portion_ = 32;
    size_t limit_ = 0; // The unfinished rows may have this footprint.

    // The rest describes the current run, if there is one.
    bool has_run_ = false;
    RowCopy example_;
    UnfinishedRows unfinished_;
    Cut threshold_ = no_start;
    size_t carried_ = 0;    // So many rows were left when a part of the run last went to a batch.
    bool is_begun_ = false; // A batch has had a part of the run.
    Cut cut_ = no_start;    // If the run is one group, no unfinished row starts before this.
    std::optional<Divider> divider_;
    size_t divided_ = 0; // So many of the unfinished rows have gone to the Divider.
};

} // namespace temporal::core
