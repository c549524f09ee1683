// Turns the rows of a child plan into the core's rows: period, hash of the keys, and the columns that are kept.
#pragma once

#include "pg/input/child_scan.hpp"
#include "pg/input/keys.hpp"
#include "pg/input/risk.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

class Ranks;

// This is what a plan says of one input. Its expressions read the child's columns as Vars of OUTER_VAR.
struct InputPlan {
    PlanState *child;
    PeriodForm period_form;
    RankOrder order;
    List *period;
    List *key_forms;
    List *keys;
    List *columns;                 // if keys_stored, these begin with the keys
    Bitmapset *decimals = nullptr; // see Columns
    Columns::Header header;
    List *guards = NIL; // a row that fails one matches nothing, and its period is not read
    // If the guards or the period raise an error of this kind, the row meets every row of its key. The join's
    // own conditions then raise the error again, but only if the row has a partner.
    Risk risk = Risk::none;
    bool keys_stored = true;
    bool null_keys_match = false;
    bool keeps_unmatchable = false; // rows that match nothing are wanted all the same
    bool sequenced = false;         // a row is nothing without its period
};

class RowLoader final : public core::RowSource {
public:
    RowLoader(const InputPlan &plan, PlanState *parent);

    ChildScan &scan() { return scan_; }
    const Columns &columns() const { return columns_; }
    core::Keys keys() { return keys_.describe(columns_); }

    // Says whether the other input is empty, in which case no expression of a row needs evaluating.
    void set_unmatchable(bool unmatchable) { unmatchable_ = unmatchable; }
    bool is_unmatchable() const { return unmatchable_; }
    // The ranks then give the rows their bounds.
    void set_ranks(Ranks *ranks) { ranks_ = ranks; }

    // Returns the numbers of the executor's parameters on which the rows depend.
    const Bitmapset *parameters() const { return parameters_; }

    bool read(core::RowBuffer &into, size_t limit) override;

private:
    void load(TupleTableSlot *row, core::RowBuffer &into);
    bool passes_guards() const { return guards_ == nullptr || ExecQual(guards_, context_); }
    Reading read_at_risk();
    void store(core::RowBuffer &into);
    void load(const PlainRows &plain, core::RowBuffer &into);

    ChildScan scan_;
    ExprContext *context_;
    ExprState *guards_;
    Risk risk_;
    Bitmapset *parameters_ = nullptr;
    Bitmapset *parameters_at_risk_ = nullptr;
    PeriodReader period_;
    Columns columns_;
    KeyReader keys_;
    bool loads_runs_; // plain rows need no expression evaluated
    bool null_keys_match_;
    bool keeps_unmatchable_;
    bool sequenced_;
    bool unmatchable_ = false;
    Ranks *ranks_ = nullptr;
};

} // namespace temporal
