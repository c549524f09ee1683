// Divides an input that does not fit in memory into batches that do.
//
// Many groups are divided by hash, as in a hash aggregate. One group is divided by time, at bounds of its own
// rows, so that no piece is divided. A row then goes to the stretches in which it starts and ends, clipped to
// them, and to a file of long rows if it spans any. Before a stretch is aggregated, the long rows that span it
// are folded into its backdrop:
//
//     stretch      1      |      2      |      3
//     a             |-----|-------------|---|          in files 1 and 3, and in the backdrop of 2
//
// A part that is still too large is divided again. Each round copies a row at most three times and divides the
// bounds by the fan-out, so the time stays O(n log n) however many rows overlap.
//
// Islands need only the order of starts. For them a row goes whole to the stretch in which it starts.
#pragma once

#include "core/aggregate/batch.hpp"
#include "core/spill/position_sample.hpp"

namespace temporal::core {

class Divider final : public BatchSource {
public:
    // If a period is given, the rows are what is left of one group, and lie within it.
    Divider(Host &host, const AggregateSpec &spec, RowSource &source, std::optional<Period> rest_of_group = {});

    bool fill(Batch &batch) override;
    // This may be called once fill() has returned false.
    void release() { example_.release(); }

private:
    struct Division {
        Division(Host &host, const AggregateSpec &spec, size_t stretches, Division *from);

        Division *parent;
        Array<RowFile> parts;
        size_t next = 0;
        bool last_is_one_group = false;

        // The fields below serve a division by time. The backdrop is that of the current part.
        bool by_time;
        Period period{no_start, no_end};
        Array<Position> boundaries;
        Array<Tick> boundary_ticks;
        bool clips; // Otherwise rows stay whole, and there is no backdrop.
        LongRows long_rows;
        Backdrop backdrop;

        Period stretch(size_t part) const;
        // Returns the part that a cut next to this tick falls in. A boundary belongs to the part that follows
        // it.
        size_t part_at(Tick tick, Cut cut) const;
        void add_by_time(Row &row);
        void flush();
    };

    size_t fan_out(double footprint) const;
    Division &push_division(size_t parts, bool by_time);
    void pop_division();
    void divide_by_hash(RowBuffer &first_rows, RowSource &rest, double expected_rows);
    void divide_only_group(RowBuffer &first_rows, RowSource &rest);
    void divide_by_time(RowFile &file, const Period &period);
    template <typename Rows>
    Division &begin_division_by_time(const Period &period, double footprint, uint64_t count,
                                     Rows for_each_sampled);
    void read_crowd(Batch &batch);
    bool open_part(Division &division, size_t part, Batch &batch);

    Host &host_;
    const AggregateSpec &spec_;
    RowSource *source_;
    std::optional<Period> rest_of_group_;
    size_t row_cost_ = 0;
    Division *top_ = nullptr;
    uint64_t depth_ = 0;
    RowBuffer example_;              // This holds one row of the group that is being divided by time.
    std::optional<RowReader> crowd_; // This reads whole rows that have one start, which need no dividing.
};

} // namespace temporal::core
