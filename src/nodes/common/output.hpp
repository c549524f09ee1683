// Fills the slot that a node returns from the rows that it has stored.
#pragma once

#include "pg/input/columns.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal {

// A ColumnCopier copies stored columns of one input to a slot. Without a row, it writes NULLs.
class ColumnCopier {
public:
    explicit ColumnCopier(size_t most = 0) : moves_(create_array<Move>(most).data()) {}

    void add(const Columns::Place &from, int to) { moves_[count_++] = {from, to}; }

    void copy(const core::Row *row, TupleTableSlot *slot) const
    {
        Datum *values = slot->tts_values;
        bool *nulls = slot->tts_isnull;
        const std::span moves(moves_, count_);
        if (row == nullptr) {
            for (const Move &move : moves)
                nulls[move.to] = true;
            return;
        }
        for (const Move &move : moves) {
            values[move.to] = move.from.value(*row);
            nulls[move.to] = move.from.is_null(*row);
        }
    }

private:
    struct Move {
        Columns::Place from;
        int to;
    };

    Move *moves_;
    size_t count_ = 0;
};

// Output is where a node writes the columns of its next row. If the plan only picks columns of the scan tuple,
// that is the result slot itself, and no projection runs.
class Output {
public:
    explicit Output(CustomScanState *node);

    // Calls add(place in the scan tuple, place in slot()) for each column that has to be filled.
    template <typename Add>
    void for_each_column(Add add) const
    {
        for (int place = 0; place < list_length(sources_); place++)
            if (list_nth_int(sources_, place) >= 0)
                add(list_nth_int(sources_, place), place);
    }

    TupleTableSlot *slot() const { return slot_; }
    size_t width() const { return list_length(sources_); }

    void set(int place, NullableDatum value) const
    {
        slot_->tts_values[place] = value.value;
        slot_->tts_isnull[place] = value.isnull;
    }

    // Returns the finished row, or null if the plan's filter rejects it.
    TupleTableSlot *finish() const
    {
        mark_as_filled(slot_);
        return direct_ ? slot_ : filter_and_project();
    }

private:
    TupleTableSlot *filter_and_project() const;

    CustomScanState *node_;
    TupleTableSlot *slot_;
    List *sources_ = NIL;
    bool direct_;
};

} // namespace temporal
